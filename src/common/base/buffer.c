#include "common/base/buffer.h"

#include "common/base/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "integers are copied as they lie");

void tc_buffer_free(tc_buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (tc_buffer){0};
}

uint8_t *tc_buffer_extend(tc_buffer *buffer, size_t length)
{
    if (length > SIZE_MAX / 2 - buffer->length)
        tc_panic("buffer size overflow");
    buffer->bytes = tc_grow(buffer->bytes, &buffer->capacity, buffer->length + length, 1);
    buffer->length += length;
    return buffer->bytes + buffer->length - length;
}

void tc_buffer_put(tc_buffer *buffer, const void *bytes, size_t length)
{
    if (length > 0)
        memcpy(tc_buffer_extend(buffer, length), bytes, length);
}

void tc_buffer_put_zeros(tc_buffer *buffer, size_t length)
{
    memset(tc_buffer_extend(buffer, length), 0, length);
}

void tc_buffer_put_u8(tc_buffer *buffer, uint8_t value)
{
    tc_buffer_put(buffer, &value, sizeof value);
}

void tc_buffer_put_u32(tc_buffer *buffer, uint32_t value)
{
    tc_buffer_put(buffer, &value, sizeof value);
}

void tc_buffer_put_u64(tc_buffer *buffer, uint64_t value)
{
    tc_buffer_put(buffer, &value, sizeof value);
}

void tc_buffer_put_text(tc_buffer *buffer, const char *text)
{
    tc_buffer_put(buffer, text, strlen(text));
}

void tc_buffer_printf(tc_buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int32_t length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (length < 0)
        tc_panic("unprintable text");

    char *text = (char *)tc_buffer_extend(buffer, (size_t)length + 1);
    va_start(arguments, format);
    (void)vsnprintf(text, (size_t)length + 1, format, arguments);
    va_end(arguments);
    buffer->length--;
}

const char *tc_buffer_text(tc_buffer *buffer)
{
    tc_buffer_put_u8(buffer, 0);
    buffer->length--;
    return (const char *)buffer->bytes;
}
