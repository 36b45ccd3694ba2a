#include "owner/codec/csv_writer.h"

#include <string.h>

/* Spreadsheets skip white space, and some take the full-width signs for the plain ones. */
bool tc_csv_starts_formula(const char *text)
{
    static const char *const signs[] = {"=", "+", "-", "@", "＝", "＋", "－", "＠"};
    if (*text == '\t' || *text == '\r')
        return true;
    text += strspn(text, " \t\r\n");
    for (size_t i = 0; i < TC_COUNT_OF(signs); i++)
        if (strncmp(text, signs[i], strlen(signs[i])) == 0)
            return true;
    return false;
}

void tc_csv_put_text(tc_buffer *out, const char *text)
{
    const bool quoted = strpbrk(text, ",;\t\"\r\n") != NULL;
    if (quoted)
        tc_buffer_put_u8(out, '"');
    if (tc_csv_starts_formula(text))
        tc_buffer_put_u8(out, '\'');
    for (const char *quote = NULL; (quote = strchr(text, '"')) != NULL; text = quote + 1) {
        tc_buffer_put(out, text, (size_t)(quote - text));
        tc_buffer_put_text(out, "\"\"");
    }
    tc_buffer_put_text(out, text);
    if (quoted)
        tc_buffer_put_u8(out, '"');
}
