/* UTF-8, and showing other people's text safely. */
#ifndef TC_SUPPORT_TEXT_H
#define TC_SUPPORT_TEXT_H

#include "common/base/buffer.h"

#include <string.h>

/* Reads the character at `text`, which has at least one byte. Returns its length in bytes, or 0 if
 * it is not well-formed. */
size_t tc_utf8_decode(const char *text, size_t length, uint32_t *character);
/* The bytes before the first that is not well-formed UTF-8. */
size_t tc_utf8_valid_length(const char *text, size_t length);

/* Appends text that a terminal will only display: control characters, changes of writing direction
 * and stray bytes become escapes such as \n, \x1b and \u202e. */
void tc_buffer_put_printable(tc_buffer *buffer, const char *text, size_t length);

/* The printable start of some text, for a message: pass tc_excerpt_of(...).text as an argument. */
typedef struct {
    char text[128];
} tc_excerpt;

tc_excerpt tc_excerpt_of(const char *text, size_t length);
tc_excerpt tc_excerpt_of_name(const char *name);

/* For names that are compared once for every value, where a call of memcmp would cost more than the
 * comparison. */
static inline bool tc_same_bytes(const char *left, const char *right, size_t length)
{
    enum {
        WORD = 8
    };
    if (length < WORD)
        return memcmp(left, right, length) == 0;
    for (size_t at = 0; at + WORD < length; at += WORD)
        if (memcmp(left + at, right + at, WORD) != 0)
            return false;
    return memcmp(left + length - WORD, right + length - WORD, WORD) == 0;
}

#endif
