/* One client of the server, from its TLS handshake to its last frame. */
#include "trusted/server/server.h"

#include "common/wire/messages.h"

#include <sched.h>
#include <string.h>

/* A request and its reply that pass this wait for room, and their buffers are not kept. */
#define SMALL_FRAMES_BYTES ((size_t)256 << 10)

static pthread_mutex_t room_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t room_freed = PTHREAD_COND_INITIALIZER;
static uint64_t room_taken;

/* By the kind and the shape, which are public. One request may always go, however large. */
static uint64_t take_room(const tc_server_options *options, const uint8_t *frame, size_t length)
{
    const uint8_t kind = ((const tc_frame_header *)frame)->kind;
    const tc_shape *shape = tc_frame_payload(frame);
    const uint64_t reply = kind == TC_REQUEST_READ          ? tc_read_reply_bytes(*shape)
                           : kind == TC_REQUEST_READ_POINTS ? tc_points_reply_bytes(*shape)
                           : kind == TC_REQUEST_NAMES || kind == TC_REQUEST_BACKUP
                               ? TC_BACKUP_CHUNK_BYTES
                               : 0;
    const uint64_t bytes = length + (reply > TC_MAX_REPLY_BYTES ? 0 : reply);
    if (bytes <= SMALL_FRAMES_BYTES)
        return 0;
    TC_SCOPED_LOCK(&room_lock);
    while (room_taken > 0 && room_taken + bytes > options->frame_bytes)
        (void)pthread_cond_wait(&room_freed, &room_lock);
    room_taken += bytes;
    return bytes;
}

static void give_room(const uint64_t *bytes)
{
    TC_SCOPED_LOCK(&room_lock);
    room_taken -= *bytes;
    (void)pthread_cond_broadcast(&room_freed);
}

/* False if the client was dismissed meanwhile. */
static bool change_standing(_Atomic tc_client_standing *standing, tc_client_standing from,
                            tc_client_standing to)
{
    return atomic_compare_exchange_strong(standing, &from, to);
}

static tc_client_standing standing_of(const tc_session *session)
{
    return tc_session_request_limit(session) > TC_MAX_HANDSHAKE_BYTES ? TC_CLIENT_KNOWN
                                                                      : TC_CLIENT_STRANGER;
}

/* False when the connection is to end. Why is not logged: it might say something of a request. */
static bool serve_request(const tc_server_options *options, tc_stream *stream, tc_session *session,
                          tc_buffer *request, _Atomic tc_client_standing *standing)
{
    tc_error error;
    const tc_client_standing waiting = standing_of(session);
    const tc_client_standing working = waiting == TC_CLIENT_KNOWN ? waiting : TC_CLIENT_HANDSHAKING;
    if (waiting == TC_CLIENT_KNOWN)
        tc_stream_limit_from_arrival(stream, options->frame_timeout_ms);
    else
        tc_stream_limit_from_now(stream, options->handshake_timeout_ms);
    size_t length = 0;
    if (tc_stream_read_front(stream, tc_session_request_limit(session), request, &length, &error) !=
        TC_OK)
        return false;
    const bool may_be_large = waiting == TC_CLIENT_KNOWN && request->length == TC_FRAME_FRONT_BYTES;
    TC_SCOPED(give_room)
    const uint64_t room = may_be_large ? take_room(options, request->bytes, length) : 0;
    if (room > 0)
        tc_stream_limit_from_now(stream, options->frame_timeout_ms);
    if (tc_stream_read_to(stream, length, request, &error) != TC_OK ||
        !change_standing(standing, waiting, working))
        return false;

    const uint8_t *reply = NULL;
    size_t reply_length = 0;
    tc_session_handle(session, request->bytes, request->length, &reply, &reply_length);
    const bool wanted = change_standing(standing, working, standing_of(session));
    tc_stream_limit_from_now(stream, options->frame_timeout_ms);
    const tc_status sent = tc_stream_write(stream, reply, reply_length, &error);
    /* A client on this machine may have woken on this core. */
    (void)sched_yield();
    tc_session_settle(session);
    /* Or points would outlast their deletion here. */
    explicit_bzero(request->bytes, request->length);
    explicit_bzero((uint8_t *)reply, reply_length);
    if (room > 0) {
        tc_buffer_free(request);
        tc_session_trim(session);
    }
    tc_wipe_stack();
    return sent == TC_OK && wanted;
}

void tc_connection_serve(const tc_server_options *options, SSL_CTX *tls, tc_prover *prover,
                         int32_t socket, _Atomic tc_client_standing *standing)
{
    tc_error error;
    TC_SCOPED(tc_stream_free) tc_stream *stream = tc_stream_create(tls, socket);
    tc_stream_limit_from_now(stream, options->handshake_timeout_ms);
    if (tc_stream_handshake(stream, &error) != TC_OK ||
        tc_prover_answer(prover, stream, &error) != TC_OK)
        return;
    tc_session *session = tc_session_open(options->service);
    TC_SCOPED(tc_buffer_free) tc_buffer request = {0};
    while (serve_request(options, stream, session, &request, standing))
        continue;
    tc_session_close(session);
}
