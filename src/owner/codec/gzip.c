#include "owner/codec/gzip.h"

#include "common/base/memory.h"
#include "owner/support/cursor.h"

#include <stdlib.h>
#include <sys/param.h>

#define ZLIB_CONST
#include <zlib.h>

enum {
    GZIP_WINDOW_BITS = MAX_WBITS + 16,
    STEP_BYTES = 1 << 16,
    MEMORY_LEVEL = 8,
    /* Below this, building zlib's tables takes longer than sending the bytes as they are. */
    LEAST_COMPRESSED_BYTES = 1024,
};

struct tc_inflater {
    z_stream stream;
    bool member_ended;
};

tc_inflater *tc_inflater_create(void)
{
    tc_inflater *inflater = tc_alloc(1, sizeof *inflater);
    if (inflateInit2(&inflater->stream, GZIP_WINDOW_BITS) != Z_OK)
        tc_panic("cannot start zlib");
    return inflater;
}

void tc_inflater_destroy(tc_inflater *inflater)
{
    if (inflater != NULL)
        inflateEnd(&inflater->stream);
    free(inflater);
}

tc_status tc_inflater_step(tc_inflater *inflater, tc_cursor *input, uint8_t *out, size_t capacity,
                           size_t *produced, tc_error *error)
{
    z_stream *stream = &inflater->stream;
    stream->next_out = out;
    stream->avail_out = (uInt)MIN(capacity, UINT32_MAX);
    do {
        if (inflater->member_ended && input->left == 0)
            break;
        if (inflater->member_ended)
            inflateReset(stream);
        stream->next_in = input->next;
        stream->avail_in = (uInt)MIN(input->left, UINT32_MAX);
        const uInt offered = stream->avail_in;
        const int32_t code = inflate(stream, Z_NO_FLUSH);
        tc_cursor_take(input, offered - stream->avail_in);
        inflater->member_ended = code == Z_STREAM_END;
        if (code != Z_OK && code != Z_STREAM_END && code != Z_BUF_ERROR)
            return tc_fail(error, TC_ERR_INPUT, "damaged gzip data: %s",
                           stream->msg != NULL ? stream->msg : zError(code));
    } while (input->left > 0 && stream->avail_out > 0);
    *produced = (size_t)(stream->next_out - out);
    return TC_OK;
}

tc_status tc_inflater_finish(const tc_inflater *inflater, tc_error *error)
{
    return inflater->member_ended ? TC_OK
                                  : tc_fail(error, TC_ERR_INPUT, "the gzip data is cut short");
}

static tc_status inflate_all(tc_inflater *inflater, tc_cursor input, size_t max_bytes,
                             tc_buffer *out, tc_error *error)
{
    const size_t start = out->length;
    for (size_t produced = STEP_BYTES; produced > 0;) {
        uint8_t *room = tc_buffer_extend(out, STEP_BYTES);
        out->length -= STEP_BYTES;
        TC_TRY(tc_inflater_step(inflater, &input, room, STEP_BYTES, &produced, error));
        out->length += produced;
        if (out->length - start > max_bytes)
            return tc_fail(error, TC_ERR_LIMIT,
                           "the gzip data inflates past the limit of %zu bytes", max_bytes);
    }
    return tc_inflater_finish(inflater, error);
}

tc_status tc_gzip_inflate(const void *bytes, size_t length, size_t max_bytes, tc_buffer *out,
                          tc_error *error)
{
    tc_inflater *inflater = tc_inflater_create();
    const tc_status status =
        inflate_all(inflater, tc_cursor_over(bytes, length), max_bytes, out, error);
    tc_inflater_destroy(inflater);
    return status;
}

void tc_gzip_deflate(const void *bytes, size_t length, tc_buffer *out)
{
    const bool is_short = length < LEAST_COMPRESSED_BYTES;
    z_stream stream = {.next_in = bytes};
    if (deflateInit2(&stream, is_short ? Z_NO_COMPRESSION : Z_BEST_SPEED, Z_DEFLATED,
                     GZIP_WINDOW_BITS, is_short ? 1 : MEMORY_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK)
        tc_panic("cannot start zlib");
    for (int32_t code = Z_OK; code != Z_STREAM_END;) {
        const size_t left = length - stream.total_in;
        stream.avail_in = (uInt)MIN(left, UINT32_MAX);
        stream.avail_out = is_short ? 2 * LEAST_COMPRESSED_BYTES : STEP_BYTES;
        stream.next_out = tc_buffer_extend(out, stream.avail_out);
        code = deflate(&stream, stream.avail_in == left ? Z_FINISH : Z_NO_FLUSH);
        if (code != Z_OK && code != Z_STREAM_END)
            tc_panic("cannot deflate");
        out->length -= stream.avail_out;
    }
    deflateEnd(&stream);
}
