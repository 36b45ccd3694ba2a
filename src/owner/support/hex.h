/* Hexadecimal text. Neither direction branches on the data or looks it up, so keys may pass. */
#ifndef TC_SUPPORT_HEX_H
#define TC_SUPPORT_HEX_H

#include <stdbool.h>
#include <stddef.h>

/* Writes 2 * length lower-case digits and a NUL. */
void tc_hex_encode(const void *bytes, size_t length, char *text);
/* False unless the text is exactly 2 * length digits, of either case. */
bool tc_hex_decode(const char *text, size_t text_length, void *bytes, size_t length);

#endif
