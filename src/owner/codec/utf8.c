#include "owner/codec/utf8.h"

#include "owner/support/text.h"

void tc_utf8_put_repaired(tc_buffer *out, const char *text, size_t length)
{
    while (length > 0) {
        const size_t valid = tc_utf8_valid_length(text, length);
        const size_t stray = valid < length;
        tc_buffer_put(out, text, valid);
        tc_buffer_put_text(out, stray ? "\xef\xbf\xbd" : "");
        text += valid + stray;
        length -= valid + stray;
    }
}
