/* Gzip. Members that follow each other are joined, as gunzip does. */
#ifndef TC_CODEC_GZIP_H
#define TC_CODEC_GZIP_H

#include "common/base/buffer.h"
#include "owner/support/cursor.h"

/* Appends one member, made for speed rather than size. */
void tc_gzip_deflate(const void *bytes, size_t length, tc_buffer *out);

/* Appends the contents to `out`. More than `max_bytes` of them is TC_ERR_LIMIT, found without
 * inflating the rest. Damaged or cut data is TC_ERR_INPUT. */
TC_MUST_USE tc_status tc_gzip_inflate(const void *bytes, size_t length, size_t max_bytes,
                                      tc_buffer *out, tc_error *error);

/* The same piece by piece. */
typedef struct tc_inflater tc_inflater;

tc_inflater *tc_inflater_create(void);
void tc_inflater_destroy(tc_inflater *inflater);
/* Takes from `input` until it is empty or `out` is full. */
TC_MUST_USE tc_status tc_inflater_step(tc_inflater *inflater, tc_cursor *input, uint8_t *out,
                                       size_t capacity, size_t *produced, tc_error *error);
/* Once a step with all the input has produced nothing: fails if the data was cut short. */
TC_MUST_USE tc_status tc_inflater_finish(const tc_inflater *inflater, tc_error *error);

#endif
