/* One pass over a file, inflated and decoded to UTF-8. */
#ifndef TC_CODEC_TEXT_STREAM_H
#define TC_CODEC_TEXT_STREAM_H

#include "owner/codec/gzip.h"
#include "owner/codec/source.h"
#include "owner/codec/zip.h"
#include "owner/support/cursor.h"
#include "owner/text/slice.h"

#include <iconv.h>

/* Where a file's bytes come from. */
typedef struct {
    tc_source *source;
    uint64_t max_inflated_bytes; /* of a gzip or zip file; 0 for no limit */
    tc_source_progress progress; /* may be NULL */
    void *progress_context;
} tc_text_input;

typedef struct {
    tc_text_input input;
    bool is_gzip;
    bool is_zip;
    uint64_t zip_member;
    const char *encoding;    /* iconv's name; NULL leaves the bytes as they are */
    bool ends_lines_with_cr; /* and never with LF: each is read as one */
} tc_text_file;

/* Starts as {.file, .stage}. The stage is for the progress report. */
typedef struct {
    const tc_text_file *file;
    const char *stage;
    tc_slice text; /* what has been read and not dropped */
    bool at_end;   /* no more follows `text` */

    tc_buffer window;
    tc_buffer packed;
    tc_cursor unread_packed;
    tc_buffer encoded;
    uint64_t source_offset;
    uint64_t inflated;
    tc_inflater *inflater;
    tc_zip *zip;
    iconv_t decoder;
} tc_text_stream;

void tc_text_stream_free(tc_text_stream *stream);

/* Reads until `text` is at least `length` bytes long, or the file ends. Moves the text. */
TC_MUST_USE tc_status tc_text_stream_fill(tc_text_stream *stream, size_t length, tc_error *error);

static inline void tc_text_stream_drop(tc_text_stream *stream, size_t length)
{
    stream->text = tc_slice_after(stream->text, length);
}

#endif
