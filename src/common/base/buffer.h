/* A growing byte buffer. Integers are little-endian. */
#ifndef TC_BASE_BUFFER_H
#define TC_BASE_BUFFER_H

#include "common/base/status.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts as {0}. */
typedef struct {
    uint8_t *bytes;
    size_t length;
    size_t capacity;
} tc_buffer;

void tc_buffer_free(tc_buffer *buffer);
/* Appends `length` unset bytes and returns them. The pointer lasts until the next append. */
uint8_t *tc_buffer_extend(tc_buffer *buffer, size_t length);
void tc_buffer_put(tc_buffer *buffer, const void *bytes, size_t length);
void tc_buffer_put_zeros(tc_buffer *buffer, size_t length);
void tc_buffer_put_u8(tc_buffer *buffer, uint8_t value);
void tc_buffer_put_u32(tc_buffer *buffer, uint32_t value);
void tc_buffer_put_u64(tc_buffer *buffer, uint64_t value);
void tc_buffer_put_text(tc_buffer *buffer, const char *text);
void tc_buffer_printf(tc_buffer *buffer, const char *format, ...) TC_PRINTF(2);
/* The contents with a NUL after them, which `length` does not count. */
const char *tc_buffer_text(tc_buffer *buffer);

#endif
