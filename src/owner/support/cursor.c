#include "owner/support/cursor.h"

#include <string.h>

tc_cursor tc_cursor_over(const void *bytes, size_t length)
{
    return (tc_cursor){.next = bytes, .left = length};
}

const uint8_t *tc_cursor_take(tc_cursor *cursor, size_t length)
{
    if (cursor->overrun || length > cursor->left) {
        cursor->overrun = true;
        return NULL;
    }
    const uint8_t *taken = cursor->next;
    if (length > 0)
        cursor->next += length;
    cursor->left -= length;
    return taken;
}

void tc_cursor_copy(tc_cursor *cursor, void *destination, size_t length)
{
    const uint8_t *taken = tc_cursor_take(cursor, length);
    if (taken != NULL)
        memcpy(destination, taken, length);
    else if (length > 0)
        memset(destination, 0, length);
}

uint8_t tc_cursor_u8(tc_cursor *cursor)
{
    uint8_t value = 0;
    tc_cursor_copy(cursor, &value, sizeof value);
    return value;
}

uint16_t tc_cursor_u16(tc_cursor *cursor)
{
    uint16_t value = 0;
    tc_cursor_copy(cursor, &value, sizeof value);
    return value;
}

uint32_t tc_cursor_u32(tc_cursor *cursor)
{
    uint32_t value = 0;
    tc_cursor_copy(cursor, &value, sizeof value);
    return value;
}

uint64_t tc_cursor_u64(tc_cursor *cursor)
{
    uint64_t value = 0;
    tc_cursor_copy(cursor, &value, sizeof value);
    return value;
}
