#include "owner/codec/text_stream.h"

#include "owner/support/cursor.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/param.h>

enum {
    CHUNK_BYTES = 1 << 16,
    MAX_GROWTH_IN_DECODING = 4
};

void tc_text_stream_free(tc_text_stream *stream)
{
    tc_buffer_free(&stream->window);
    tc_buffer_free(&stream->packed);
    tc_buffer_free(&stream->encoded);
    tc_inflater_destroy(stream->inflater);
    tc_zip_close(stream->zip);
    if (stream->decoder != NULL)
        iconv_close(stream->decoder);
    *stream = (tc_text_stream){0};
}

static void report_progress(const tc_text_stream *stream, uint64_t offset)
{
    const tc_text_input *input = &stream->file->input;
    if (input->progress != NULL && stream->stage != NULL)
        input->progress(input->progress_context, stream->stage, offset,
                        tc_source_size(input->source));
}

static tc_status count_inflated(tc_text_stream *stream, size_t produced, tc_error *error)
{
    stream->inflated += produced;
    const uint64_t limit = stream->file->input.max_inflated_bytes;
    if (limit != 0 && stream->inflated > limit)
        return tc_fail(error, TC_ERR_LIMIT, "the file inflates past the limit of %" PRIu64 " bytes",
                       limit);
    return TC_OK;
}

/* Each reader appends a chunk to `out`, and nothing only at the end. */
static tc_status read_source(tc_text_stream *stream, tc_buffer *out, tc_error *error)
{
    const tc_text_input *input = &stream->file->input;
    const uint64_t size = tc_source_size(input->source);
    const size_t length = MIN(size - stream->source_offset, CHUNK_BYTES);
    TC_TRY(tc_source_read(input->source, stream->source_offset, tc_buffer_extend(out, length),
                          length, error));
    stream->source_offset += length;
    report_progress(stream, stream->source_offset);
    return TC_OK;
}

static tc_status read_inflated(tc_text_stream *stream, tc_buffer *out, tc_error *error)
{
    if (stream->inflater == NULL)
        stream->inflater = tc_inflater_create();
    uint8_t *room = tc_buffer_extend(out, CHUNK_BYTES);
    out->length -= CHUNK_BYTES;
    size_t produced = 0;
    for (;;) {
        TC_TRY(tc_inflater_step(stream->inflater, &stream->unread_packed, room, CHUNK_BYTES,
                                &produced, error));
        if (produced > 0)
            break;
        stream->packed.length = 0;
        TC_TRY(read_source(stream, &stream->packed, error));
        if (stream->packed.length == 0)
            return tc_inflater_finish(stream->inflater, error);
        stream->unread_packed = tc_cursor_over(stream->packed.bytes, stream->packed.length);
    }
    out->length += produced;
    return count_inflated(stream, produced, error);
}

static tc_status read_member(tc_text_stream *stream, tc_buffer *out, tc_error *error)
{
    if (stream->zip == NULL) {
        TC_TRY(tc_zip_open(stream->file->input.source, &stream->zip, error));
        TC_TRY(tc_zip_start(stream->zip, stream->file->zip_member, error));
    }
    uint8_t *room = tc_buffer_extend(out, CHUNK_BYTES);
    out->length -= CHUNK_BYTES;
    size_t produced = 0;
    TC_TRY(tc_zip_read(stream->zip, room, CHUNK_BYTES, &produced, error));
    out->length += produced;
    report_progress(stream, tc_zip_offset(stream->zip));
    return count_inflated(stream, produced, error);
}

static tc_status read_bytes(tc_text_stream *stream, tc_buffer *out, tc_error *error)
{
    const size_t before = out->length;
    TC_TRY(stream->file->is_zip    ? read_member(stream, out, error)
           : stream->file->is_gzip ? read_inflated(stream, out, error)
                                   : read_source(stream, out, error));
    stream->at_end = out->length == before;
    return TC_OK;
}

static tc_status fail_decoding(const tc_text_stream *stream, size_t left, tc_error *error)
{
    const uint64_t offset = stream->inflated > 0 ? stream->inflated : stream->source_offset;
    return tc_fail(error, TC_ERR_INPUT,
                   "byte %" PRIu64 " is not valid %s; name the file's encoding with --encoding",
                   offset - left + 1, tc_excerpt_of_name(stream->file->encoding).text);
}

static tc_status read_decoded(tc_text_stream *stream, tc_buffer *out, tc_error *error)
{
    if (stream->decoder == NULL) {
        iconv_t decoder = iconv_open("UTF-8", stream->file->encoding);
        if ((intptr_t)decoder == -1)
            return tc_fail(error, TC_ERR_USAGE, "unknown --encoding '%s'; 'iconv -l' lists them",
                           tc_excerpt_of_name(stream->file->encoding).text);
        stream->decoder = decoder;
    }
    TC_TRY(read_bytes(stream, &stream->encoded, error));
    char *next = (char *)stream->encoded.bytes;
    size_t left = stream->encoded.length;
    size_t room = MAX_GROWTH_IN_DECODING * (left + 1);
    char *decoded = (char *)tc_buffer_extend(out, room);
    /* Some decoders hold a letter back in case an accent follows: no input flushes it. */
    const bool invalid =
        iconv(stream->decoder, left > 0 ? &next : NULL, &left, &decoded, &room) == SIZE_MAX &&
        (errno == EILSEQ || stream->at_end);
    out->length -= room;
    memmove(stream->encoded.bytes, next, left);
    stream->encoded.length = left;
    return invalid ? fail_decoding(stream, left, error) : TC_OK;
}

tc_status tc_text_stream_fill(tc_text_stream *stream, size_t length, tc_error *error)
{
    if (stream->text.length >= length || stream->at_end)
        return TC_OK;
    tc_buffer *window = &stream->window;
    if (stream->text.length > 0)
        memmove(window->bytes, stream->text.text, stream->text.length);
    window->length = stream->text.length;
    while (window->length < length && !stream->at_end)
        TC_TRY(stream->file->encoding != NULL ? read_decoded(stream, window, error)
                                              : read_bytes(stream, window, error));
    for (size_t i = stream->text.length; stream->file->ends_lines_with_cr && i < window->length;
         i++)
        window->bytes[i] = window->bytes[i] == '\r' ? '\n' : window->bytes[i];
    stream->text = tc_slice_of_buffer(window);
    return TC_OK;
}
