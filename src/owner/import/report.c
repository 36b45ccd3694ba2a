#include "owner/import/report.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/param.h>

enum {
    LINE_BYTES = 1024
};

void tc_tally_add(tc_tally *tally, uint64_t line, tc_slice text)
{
    if (tally->count++ > 0)
        return;
    tally->line = line;
    tally->length = (uint8_t)tc_utf8_valid_length(text.text, MIN(text.length, sizeof tally->text));
    memcpy(tally->text, text.text, tally->length);
}

tc_excerpt tc_tally_example(const tc_tally *tally)
{
    return tc_excerpt_of(tally->text, tally->length);
}

void tc_import_report_label(tc_buffer *out, const char *label)
{
    tc_buffer_printf(out, "  %-13s", label);
}

void tc_import_report_line(tc_buffer *out, const char *label, const char *format, ...)
{
    char text[LINE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    tc_import_report_label(out, label);
    tc_buffer_printf(out, "%s\n", text);
}

void tc_import_report_left_out(tc_buffer *out, const tc_tally *tally, const char *noun,
                               const char *reason_format, ...)
{
    if (tally->count == 0)
        return;
    char reason[LINE_BYTES];
    va_list arguments;
    va_start(arguments, reason_format);
    (void)vsnprintf(reason, sizeof reason, reason_format, arguments);
    va_end(arguments);
    tc_import_report_label(out, "Left out");
    tc_buffer_printf(out, "%" PRIu64 " %s%s %s, %son line %" PRIu64, tally->count, noun,
                     tc_plural(tally->count), reason, tally->count > 1 ? "first " : "",
                     tally->line);
    if (tally->length > 0)
        tc_buffer_printf(out, ": '%s'", tc_tally_example(tally).text);
    tc_buffer_put_u8(out, '\n');
}
