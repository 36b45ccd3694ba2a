/* Bytes that can be read more than once, without holding them all in memory. */
#ifndef TC_CODEC_SOURCE_H
#define TC_CODEC_SOURCE_H

#include "common/base/status.h"

#include <stddef.h>
#include <stdint.h>

typedef struct tc_source tc_source;

/* Told, now and then, how many of a source's bytes a stage has read. */
typedef void (*tc_source_progress)(void *context, const char *stage, uint64_t done, uint64_t total);

/* The bytes must outlast the source. */
tc_source *tc_source_of_memory(const void *bytes, size_t length);
/* "-" is standard input. A pipe is copied to a nameless temporary file, encrypted under a key that
 * exists only in this process. A file that grows keeps the size that it had here. */
TC_MUST_USE tc_status tc_source_open(const char *path, tc_source **source, tc_error *error);
/* Takes NULL. */
void tc_source_close(tc_source *source);

uint64_t tc_source_size(const tc_source *source);
/* Reads exactly `length` bytes, which must lie within the size. */
TC_MUST_USE tc_status tc_source_read(tc_source *source, uint64_t offset, uint8_t *bytes,
                                     size_t length, tc_error *error);

#endif
