#include "owner/support/text.h"

#include <inttypes.h>
#include <string.h>

size_t tc_utf8_decode(const char *text, size_t length, uint32_t *character)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t lead = (uint8_t)text[0];
    *character = lead;
    if (lead < 0x80)
        return 1;
    const size_t size = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc0 || lead > 0xf4 || size > length)
        return 0;
    uint32_t value = lead & (0x7fu >> size);
    for (size_t i = 1; i < size; i++) {
        if (((uint8_t)text[i] & 0xc0) != 0x80)
            return 0;
        value = value << 6 | ((uint8_t)text[i] & 0x3f);
    }
    if (value < least[size] || value > 0x10ffff || (value >= 0xd800 && value <= 0xdfff))
        return 0;
    *character = value;
    return size;
}

size_t tc_utf8_valid_length(const char *text, size_t length)
{
    size_t valid = 0;
    while (valid < length) {
        uint64_t word;
        if (length - valid >= sizeof word) {
            memcpy(&word, text + valid, sizeof word);
            if ((word & 0x8080808080808080) == 0) {
                valid += sizeof word;
                continue;
            }
        }
        uint32_t character = 0;
        const size_t size = (uint8_t)text[valid] < 0x80
                                ? 1
                                : tc_utf8_decode(text + valid, length - valid, &character);
        if (size == 0)
            break;
        valid += size;
    }
    return valid;
}

static bool steers_display(uint32_t character)
{
    return character < 0x20 || (character >= 0x7f && character < 0xa0) ||
           (character >= 0x2028 && character <= 0x202e) ||
           (character >= 0x2066 && character <= 0x2069);
}

/* Returns the bytes of `text` used. */
static size_t put_character(tc_buffer *buffer, const char *text, size_t length)
{
    uint32_t character = 0;
    const size_t size = tc_utf8_decode(text, length, &character);
    if (size > 0 && !steers_display(character))
        tc_buffer_put(buffer, text, size);
    else if (character == '\n' || character == '\r' || character == '\t')
        tc_buffer_put_text(buffer, character == '\n' ? "\\n" : character == '\r' ? "\\r" : "\\t");
    else if (size <= 1)
        tc_buffer_printf(buffer, "\\x%02" PRIx32, character);
    else
        tc_buffer_printf(buffer, "\\u%04" PRIx32, character);
    return size > 0 ? size : 1;
}

void tc_buffer_put_printable(tc_buffer *buffer, const char *text, size_t length)
{
    for (size_t used = 0; used < length;)
        used += put_character(buffer, text + used, length - used);
}

tc_excerpt tc_excerpt_of(const char *text, size_t length)
{
    tc_excerpt excerpt = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer shown = {0};
    size_t used = 0;
    while (used < length && shown.length + sizeof "\\u0000..." <= sizeof excerpt.text)
        used += put_character(&shown, text + used, length - used);
    tc_buffer_put_text(&shown, used < length ? "..." : "");
    memcpy(excerpt.text, tc_buffer_text(&shown), shown.length);
    return excerpt;
}

tc_excerpt tc_excerpt_of_name(const char *name)
{
    return tc_excerpt_of(name, strlen(name));
}
