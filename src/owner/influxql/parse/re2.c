#include "owner/influxql/parse/re2.h"

#include <ctype.h>
#include <string.h>

static bool is_one_of(char letter, const char *letters)
{
    return letter != '\0' && strchr(letters, letter) != NULL;
}

/* Up to and with `end`, or else all that is left. */
static size_t length_through(const char *text, const char *end)
{
    const char *found = strstr(text, end);
    return found == NULL ? strlen(text) : (size_t)(found - text) + strlen(end);
}

static size_t escape_length(const char *text)
{
    if (text[1] == 'Q')
        return length_through(text, "\\E");
    if (is_one_of(text[1], "pPx") && text[2] == '{')
        return length_through(text, "}");
    return strnlen(text, is_one_of(text[1], "pP") ? 3 : 2);
}

/* Of a class such as [:alpha:], or 0. */
static size_t named_class_length(const char *text)
{
    if (strncmp(text, "[:", 2) != 0)
        return 0;
    const size_t length = 2 + strspn(text + 2, "^abcdefghijklmnopqrstuvwxyz");
    return strncmp(text + length, ":]", 2) == 0 ? length + 2 : 0;
}

static const char *copy(const char *text, size_t length, tc_buffer *out)
{
    /* To PCRE2 it is any vertical space. */
    if (length == 2 && strncmp(text, "\\v", 2) == 0)
        tc_buffer_put_text(out, "\\x0b");
    else
        tc_buffer_put(out, text, length);
    return text + length;
}

/* In [\w-.] the hyphen stands for itself, as do the brackets and colons in [:a:] and [[.a.]]. */
static const char *translate_set(const char *text, tc_buffer *out)
{
    text = copy(text, text[1] == '^' ? 2 : 1, out);
    bool follows_class = false;
    for (const char *first = text; *text != '\0' && (*text != ']' || text == first);) {
        const size_t named = named_class_length(text);
        if (named == 0 && (is_one_of(*text, "[:.=") || (*text == '-' && follows_class)))
            tc_buffer_put_u8(out, '\\');
        follows_class = named > 0 || (*text == '\\' && is_one_of(text[1], "dDsSwWpP"));
        text = copy(text, named > 0 ? named : *text == '\\' ? escape_length(text) : 1, out);
    }
    return copy(text, *text == ']', out);
}

void ql_translate_re2(const char *text, tc_buffer *out)
{
    while (*text != '\0') {
        if (*text == '[') {
            text = translate_set(text, out);
            continue;
        }
        const size_t length = *text == '\\' ? escape_length(text) : 1;
        const char *next = text + length;
        const bool is_anchor =
            is_one_of(*text, "^$") || (*text == '\\' && is_one_of(text[1], "AbBz"));
        /* PCRE2 repeats an anchor only in a group. */
        const bool is_repeated =
            is_anchor && (is_one_of(*next, "*+?") || (*next == '{' && isdigit((uint8_t)next[1])));
        tc_buffer_put_text(out, is_repeated ? "(?:" : strncmp(text, "{,", 2) == 0 ? "\\" : "");
        text = copy(text, length, out);
        tc_buffer_put_text(out, is_repeated ? ")" : "");
    }
}
