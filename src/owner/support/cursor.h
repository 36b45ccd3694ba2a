/* Reading bytes within bounds. Integers are little-endian. */
#ifndef TC_SUPPORT_CURSOR_H
#define TC_SUPPORT_CURSOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A read past the end yields zeros and sets `overrun` for good: check once, after the last read. */
typedef struct {
    const uint8_t *next;
    size_t left;
    bool overrun;
} tc_cursor;

tc_cursor tc_cursor_over(const void *bytes, size_t length);
/* The next `length` bytes in place, or NULL. */
const uint8_t *tc_cursor_take(tc_cursor *cursor, size_t length);
void tc_cursor_copy(tc_cursor *cursor, void *destination, size_t length);
uint8_t tc_cursor_u8(tc_cursor *cursor);
uint16_t tc_cursor_u16(tc_cursor *cursor);
uint32_t tc_cursor_u32(tc_cursor *cursor);
uint64_t tc_cursor_u64(tc_cursor *cursor);

#endif
