#include "owner/cli/report.h"

#include "owner/support/text.h"

#include <stdio.h>
#include <string.h>

tc_status tc_report_format(const char *format, bool *is_json, tc_error *error)
{
    *is_json = format != NULL && strcmp(format, "json") == 0;
    if (format != NULL && !*is_json && strcmp(format, "table") != 0)
        return tc_fail(error, TC_ERR_USAGE, "--format takes table or json, not '%s'",
                       tc_excerpt_of_name(format).text);
    return TC_OK;
}

void tc_report_print_json(json_t *value)
{
    (void)json_dumpf(value, stdout, JSON_INDENT(2) | JSON_ENSURE_ASCII);
    (void)putchar('\n');
    json_decref(value);
}

void tc_report_print_name(const char *name, uint32_t width)
{
    TC_SCOPED(tc_buffer_free) tc_buffer shown = {0};
    tc_buffer_put_printable(&shown, name, strlen(name));
    uint32_t characters = 0;
    for (size_t i = 0; i < shown.length; i++)
        characters += (shown.bytes[i] & 0xc0) != 0x80;
    printf("%s%*s", tc_buffer_text(&shown), (int32_t)(width > characters ? width - characters : 0),
           "");
}

tc_size_text tc_size_text_of(uint64_t bytes)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB"};
    double amount = (double)bytes;
    size_t unit = 0;
    for (; amount >= 1024 && unit + 1 < TC_COUNT_OF(units); unit++)
        amount /= 1024;
    tc_size_text size;
    (void)snprintf(size.text, sizeof size.text, "%.*f %s", unit > 0, amount, units[unit]);
    return size;
}
