#include "common/base/memory.h"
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

static void parse(const void *body, size_t length)
{
    tc_error error = {0};
    tc_remote_write_report report;
    const tc_status status =
        tc_remote_write_parse(body, length, MAX_BYTES, check_record, NULL, &report, &error);
    if ((status != TC_OK && error.message[0] == '\0') ||
        (report.refused_samples > 0 && report.refusal.message[0] == '\0'))
        tc_panic("a refusal has no reason");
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
