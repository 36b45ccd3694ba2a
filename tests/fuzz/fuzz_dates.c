/* One cell, read as every kind of time and number. */
#include "common/base/memory.h"
#include "owner/import/cell_time.h"
#include "owner/import/cell_value.h"
#include "owner/import/local_clock.h"
#include "owner/text/number.h"
#include "owner/text/zone_rule.h"

#include <stdlib.h>

static void check_timestamp(const tc_timestamp *timestamp)
{
    static tc_zone *zone;
    tc_error error;
    if (zone == NULL && tc_zone_open("Europe/Amsterdam", &zone, &error) != TC_OK)
        tc_panic(error.message);
    TC_SCOPED(tc_local_clock_free) tc_local_clock clock = {.zone = zone};
    int64_t time = 0, again = 0;
    if (tc_local_clock_time(&clock, timestamp, 0, &time) != NULL)
        return;
    char text[TC_TIME_TEXT_BYTES];
    tc_timestamp printed;
    if (!tc_rfc3339_parse(text, tc_rfc3339_print(time, timestamp->offset, text), &printed) ||
        !tc_timestamp_to_time(&printed, &again) || again != time)
        tc_panic("a printed time reads back differently");
}

static void check_number(tc_slice cell, char decimal_mark)
{
    tc_cell_number number;
    char text[TC_NUMBER_TEXT_BYTES];
    if (!tc_cell_number_parse(cell, decimal_mark, &number))
        return;
    tc_float_print(number.real, text);
    if (strtod(text, NULL) != number.real)
        tc_panic("a printed number reads back differently");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const tc_slice cell = {(const char *)data, size};
    tc_time_parts parts;
    tc_timestamp timestamp;
    for (uint32_t order = 0; order < TC_ORDERS && tc_time_parts_scan(cell, &parts); order++)
        if (tc_time_parts_resolve(&parts, (tc_date_order)order, &timestamp))
            check_timestamp(&timestamp);
    static const int64_t units[] = {1, 1000000000, TC_SPREADSHEET_DAYS};
    for (size_t i = 0; i < TC_COUNT_OF(units); i++)
        if (tc_epoch_parse(cell, units[i], &timestamp))
            check_timestamp(&timestamp);
    if (tc_rfc3339_parse(cell.text, size, &timestamp))
        check_timestamp(&timestamp);
    check_number(cell, '.');
    check_number(cell, ',');

    int64_t duration = 0;
    char printed[TC_DURATION_TEXT_BYTES];
    if (tc_duration_parse(cell.text, size, &duration))
        tc_duration_print(duration, printed);
    TC_SCOPED(tc_free_pointer) char *text = tc_text_copy(cell.text, size);
    tc_zone_rule rule;
    if (tc_zone_rule_parse(text, &rule))
        tc_yearly_change_local_seconds(&rule.summer_start, 2040);
    return 0;
}
