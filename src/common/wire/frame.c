#include "common/wire/frame.h"

#include <string.h>

tc_status tc_frame_measure(const void *header, size_t limit, size_t *frame_length, tc_error *error)
{
    tc_frame_header fields;
    memcpy(&fields, header, sizeof fields);
    if (fields.magic != TC_FRAME_MAGIC || fields.length % 8 != 0)
        return tc_fail(error, TC_ERR_INPUT, "the peer sent something that is not a frame");
    if (fields.version != TC_FRAME_VERSION)
        return tc_fail(error, TC_ERR_VERSION,
                       "the peer speaks protocol version %u, and this release speaks version %u",
                       fields.version, TC_FRAME_VERSION);
    const size_t length = sizeof fields + (size_t)fields.length;
    if (length > limit)
        return tc_fail(error, TC_ERR_LIMIT, "a frame of %zu bytes is past the limit of %zu", length,
                       limit);
    *frame_length = length;
    return TC_OK;
}
