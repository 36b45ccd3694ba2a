#include "common/base/memory.h"
#include "owner/codec/remote_read.h"
#include "owner/codec/remote_write.h"

#include <snappy-c.h>
#include <string.h>

enum {
    MAX_BYTES = 1 << 16
};

static tc_status check_record(void *context, const tc_record *record, tc_error *error)
{
    (void)context;
    (void)error;
    for (uint32_t i = 0; i < record->tag_count; i++)
        if (strlen(record->tags[i].value) == 0 ||
            (i > 0 && strcmp(record->tags[i - 1].key, record->tags[i].key) >= 0))
            tc_panic("the tags break a record's rules");
    return TC_OK;
}

static tc_status echo_matchers(void *context, const tc_remote_query *query,
                               tc_remote_result *result, tc_error *error)
{
    (void)context;
    (void)error;
    for (size_t i = 0; i < query->matcher_count; i++)
        tc_remote_result_add(result, &(tc_tag){query->matchers[i].label, query->matchers[i].value},
                             1, &(tc_point){query->from, {0}}, 1);
    return TC_OK;
}

/* As a remote write, and as a remote read. */
static void parse(const void *body, size_t length)
{
    tc_error error = {0};
    tc_remote_write_report report;
    const tc_status status =
        tc_remote_write_parse(body, length, MAX_BYTES, check_record, NULL, &report, &error);
    if ((status != TC_OK && error.message[0] == '\0') ||
        (report.refused_samples > 0 && report.refusal.message[0] == '\0'))
        tc_panic("a refusal has no reason");
    TC_SCOPED(tc_buffer_free) tc_buffer reply = {0};
    if (tc_remote_read_answer(body, length, MAX_BYTES, echo_matchers, NULL, &reply, &error) ==
            TC_OK &&
        snappy_validate_compressed_buffer((const char *)reply.bytes, reply.length) != SNAPPY_OK)
        tc_panic("the reply is not snappy data");
}

/* Also compressed, so that mutations reach the protobuf. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    parse(data, size);
    size_t length = snappy_max_compressed_length(size);
    TC_SCOPED(tc_free_pointer) char *compressed = tc_alloc(length, 1);
    if (snappy_compress((const char *)data, size, compressed, &length) == SNAPPY_OK)
        parse(compressed, length);
    return 0;
}
