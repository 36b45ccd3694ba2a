#include "owner/support/hex.h"

#include <stdint.h>

/* All ones if value < bound. Both are below 2^31. */
static uint32_t below(uint32_t value, uint32_t bound)
{
    return 0 - ((value - bound) >> 31);
}

static char digit_of(uint32_t nibble)
{
    return (char)('0' + nibble + (~below(nibble, 10) & ('a' - '0' - 10)));
}

/* Above 15 for anything but a digit. */
static uint32_t nibble_of(char digit)
{
    const uint32_t number = (uint8_t)(digit - '0');
    const uint32_t letter = (uint8_t)((digit | 0x20) - 'a');
    const uint32_t is_number = below(number, 10);
    const uint32_t is_letter = below(letter, 6);
    return (number & is_number) | ((letter + 10) & is_letter) | ~(is_number | is_letter);
}

void tc_hex_encode(const void *bytes, size_t length, char *text)
{
    const uint8_t *source = bytes;
    for (size_t i = 0; i < length; i++) {
        text[2 * i] = digit_of(source[i] >> 4);
        text[2 * i + 1] = digit_of(source[i] & 15);
    }
    text[2 * length] = '\0';
}

bool tc_hex_decode(const char *text, size_t text_length, void *bytes, size_t length)
{
    if (text_length != 2 * length)
        return false;
    uint8_t *destination = bytes;
    uint32_t seen = 0;
    for (size_t i = 0; i < length; i++) {
        const uint32_t high = nibble_of(text[2 * i]);
        const uint32_t low = nibble_of(text[2 * i + 1]);
        destination[i] = (uint8_t)(high << 4 | low);
        seen |= high | low;
    }
    return seen < 16;
}
