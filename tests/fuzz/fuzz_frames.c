/* Sends the input to a new store as a run of requests, then checks that the store opens again.
 *
 * Each request is a byte of kind, a byte for each size of its shape (0, or 1 + its logarithm), a
 * byte of length and that many bytes of payload, which zeros fill up. A kind with its top bit set
 * sends those bytes as the whole frame. */
#include "common/wire/messages.h"
#include "disk/memory_disk.h"
#include "owner/summaries/tiers.h"
#include "owner/support/cursor.h"
#include "trusted/server/service.h"

#include <stdlib.h>

#define MAX_REQUESTS 12
#define SIZE_CODES 9 /* up to 128, to stay quick */
#define RAW_FRAME 0x80

static const tc_hello_request owner_hello = {.secret = {1}};

static void require(bool holds)
{
    if (!holds)
        abort();
}

static tc_status send_frame(tc_session *session, tc_buffer *frame)
{
    const uint8_t *reply;
    size_t length;
    size_t stated;
    tc_error error;
    tc_session_handle(session, frame->bytes, frame->length, &reply, &length);
    require(tc_frame_measure(reply, TC_MAX_REPLY_BYTES, &stated, &error) == TC_OK &&
            stated == length);
    tc_session_settle(session);
    return (tc_status)((const tc_frame_header *)reply)->kind;
}

static tc_status send_request(tc_session *session, uint8_t kind, tc_shape shape, const void *rest,
                              size_t rest_length)
{
    size_t length;
    if (!tc_request_length(kind, shape, &length))
        length = sizeof shape;
    const tc_frame_header header = {TC_FRAME_MAGIC, TC_FRAME_VERSION, kind, (uint32_t)length};
    TC_SCOPED(tc_buffer_free) tc_buffer frame = {0};
    tc_buffer_put(&frame, &header, sizeof header);
    tc_buffer_put(&frame, &shape, sizeof shape);
    tc_buffer_put(&frame, rest, rest_length);
    tc_buffer_put_zeros(&frame, length);
    frame.length = sizeof header + length;
    return send_frame(session, &frame);
}

static uint32_t take_size(tc_cursor *input)
{
    return (1u << tc_cursor_u8(input) % SIZE_CODES) / 2;
}

static void send_next(tc_session *session, tc_cursor *input)
{
    const uint8_t kind = tc_cursor_u8(input);
    const uint32_t count = take_size(input);
    const tc_shape shape = {count, take_size(input)};
    const size_t length = tc_cursor_u8(input);
    TC_SCOPED(tc_buffer_free) tc_buffer bytes = {0};
    tc_cursor_copy(input, tc_buffer_extend(&bytes, length), length);
    if (kind & RAW_FRAME)
        (void)send_frame(session, &bytes);
    else
        (void)send_request(session, kind, shape, bytes.bytes, length);
}

static void run_service(memory_disk *disk, tc_request_kind handshake, tc_cursor input)
{
    tc_error error;
    tc_service *service;
    const tc_service_options options = {.directory = disk_mount(disk, "store")};
    require(tc_service_open(&options, &service, &error) == TC_OK);
    tc_session *session = tc_session_open(service);
    tc_hello_request hello = owner_hello;
    require(tc_settings_init(&hello.settings, 10 * TC_SECOND, &error) == TC_OK);
    require(send_request(session, (uint8_t)handshake, hello.shape, hello.secret,
                         sizeof hello - sizeof hello.shape) == TC_OK);
    for (uint32_t i = 0; i < MAX_REQUESTS && input.left > 0 && !input.overrun; i++)
        send_next(session, &input);
    tc_session_close(session);
    require(tc_service_close(service, &error) == TC_OK);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    memory_disk disk = disk_make();
    run_service(&disk, TC_REQUEST_CREATE, tc_cursor_over(data, size));
    run_service(&disk, TC_REQUEST_UNLOCK, (tc_cursor){0});
    disk_free(&disk);
    return 0;
}
