#include "owner/import/guess/time_format.h"

#include "owner/import/cell_value.h"
#include "owner/text/number.h"

#include <inttypes.h>
#include <math.h>

static const int64_t scale_units[TC_EPOCH_SCALES] = {1000000000, 1000000, 1000, 1};

uint32_t tc_epoch_scale(double count)
{
    uint32_t scale = 0;
    for (; scale < TC_EPOCH_SCALES; scale++) {
        const double nanoseconds = fabs(count) * (double)scale_units[scale];
        if (nanoseconds >= 1e17 && nanoseconds < 1e19)
            break;
    }
    return scale;
}

static bool read_number(tc_slice text, tc_cell_number *number)
{
    return (tc_cell_number_parse(text, '.', number) || tc_cell_number_parse(text, ',', number)) &&
           number->unit[0] == '\0';
}

static bool is_compact_date(tc_slice text)
{
    tc_time_parts parts;
    tc_timestamp timestamp;
    return (tc_slice_starts_with(text, "19") || tc_slice_starts_with(text, "20")) &&
           tc_time_parts_scan(text, &parts) &&
           tc_time_parts_resolve(&parts, TC_ORDER_YMD, &timestamp);
}

bool tc_rough_seconds(tc_slice text, int64_t *seconds)
{
    tc_cell_number number;
    if (!is_compact_date(text) && read_number(text, &number)) {
        const uint32_t scale = tc_epoch_scale(number.real);
        *seconds =
            scale < TC_EPOCH_SCALES ? llround(number.real * (double)scale_units[scale] / 1e9) : 0;
        return scale < TC_EPOCH_SCALES;
    }
    tc_time_parts parts;
    tc_timestamp time;
    if (!tc_time_parts_scan(text, &parts) || parts.date_count == 0 ||
        (!tc_time_parts_resolve(&parts, TC_ORDER_DMY, &time) &&
         !tc_time_parts_resolve(&parts, TC_ORDER_MDY, &time)))
        return false;
    *seconds = time.local_seconds - time.offset;
    return true;
}

static bool add_number(tc_time_format *format, tc_slice text)
{
    tc_cell_number number;
    if (!read_number(text, &number))
        return false;
    const uint32_t scale = tc_epoch_scale(number.real);
    if (scale < TC_EPOCH_SCALES)
        format->at_scale[scale]++;
    /* A spreadsheet may have made 2.0240131E+09 of such a date, which is not the year 2034. */
    char digits[TC_NUMBER_TEXT_BYTES];
    if (number.is_integer && number.integer > 0)
        format->compact +=
            is_compact_date((tc_slice){digits, tc_integer_print(number.integer, digits)});
    return true;
}

static bool add_date(tc_time_format *format, tc_slice text, uint64_t line)
{
    tc_time_parts parts;
    if (!tc_time_parts_scan(text, &parts) || parts.date_count == 0)
        return false;
    format->has_periods |= parts.is_period;
    format->with_offset += parts.has_offset;
    format->has_short_years |= tc_time_parts_have_short_year(&parts);
    if (!tc_time_parts_need_order(&parts))
        return true;
    for (uint32_t order = 0; order < TC_ORDERS; order++) {
        tc_timestamp timestamp;
        format->valid[order] += tc_time_parts_resolve(&parts, (tc_date_order)order, &timestamp);
    }
    for (size_t i = 0; format->unordered.count > 0 && i < TC_COUNT_OF(parts.date); i++)
        format->changes[i] += parts.date[i] != format->previous.date[i];
    format->day_and_month_differ |= parts.date[0] != parts.date[1];
    format->previous = parts;
    tc_tally_add(&format->unordered, line, text);
    return true;
}

bool tc_time_format_add(tc_time_format *format, tc_slice text, uint64_t line)
{
    if (!(format->is_numeric ? add_number(format, text) : add_date(format, text, line)))
        return false;
    tc_tally_add(&format->seen, line, text);
    return true;
}

static tc_status decide_unit(tc_time_format *format, const char *name, tc_error *error)
{
    /* A few damaged rows should be named as such, and not sway the guess. */
    if (format->compact * 2 > format->seen.count)
        return TC_OK;
    for (uint32_t scale = 0; scale < TC_EPOCH_SCALES; scale++) {
        if (format->at_scale[scale] * 2 > format->seen.count) {
            format->unit = scale_units[scale];
            format->unit_is_guessed = true;
            return TC_OK;
        }
    }
    /* A unit alone would put such small counts in 1970. */
    tc_cell_number first = {0};
    read_number((tc_slice){format->seen.text, format->seen.length}, &first);
    return tc_fail(error, TC_ERR_INPUT,
                   "line %" PRIu64 ": the time '%s' in column '%s' is a number, and the file does "
                   "not say from when it counts; %s",
                   format->seen.line, tc_tally_example(&format->seen).text,
                   tc_excerpt_of_name(name).text,
                   tc_is_spreadsheet_day(first.real)
                       ? "give --precision excel if these are a spreadsheet's days, or else the "
                         "moment of 0 with --start"
                       : "give the moment of 0, as in --start '2024-01-31 08:00'");
}

/* With short years, 15/07/10 can be read from either end. The day changes more often than the year,
 * and only hyphens commonly follow a leading year. Leaves both if that does not settle it. */
static void choose_end_with_year(const tc_time_format *format, bool fits[TC_ORDERS])
{
    const uint64_t *changes = format->changes;
    const bool hyphens = format->previous.date_separator == '-';
    if (changes[2] > changes[0] && changes[2] > changes[1]) {
        if (hyphens)
            fits[TC_ORDER_DMY] = fits[TC_ORDER_MDY] = false;
    } else if (!hyphens || changes[0] > changes[2]) {
        fits[TC_ORDER_YMD] = false;
    }
}

static tc_status decide_order(tc_time_format *format, const char *name, tc_error *error)
{
    uint64_t most = 0;
    for (uint32_t order = 0; order < TC_ORDERS; order++)
        most = format->valid[order] > most ? format->valid[order] : most;
    if (most == 0)
        return TC_OK;
    bool fits[TC_ORDERS];
    for (uint32_t order = 0; order < TC_ORDERS; order++)
        fits[order] = format->valid[order] == most;
    if (fits[TC_ORDER_YMD] && (fits[TC_ORDER_DMY] || fits[TC_ORDER_MDY]))
        choose_end_with_year(format, fits);
    /* Nobody puts the month first between points. */
    if (fits[TC_ORDER_DMY] &&
        (!format->day_and_month_differ || format->previous.date_separator == '.'))
        fits[TC_ORDER_MDY] = false;

    format->order = fits[TC_ORDER_DMY]   ? TC_ORDER_DMY
                    : fits[TC_ORDER_MDY] ? TC_ORDER_MDY
                                         : TC_ORDER_YMD;
    if (fits[TC_ORDER_DMY] + fits[TC_ORDER_MDY] + fits[TC_ORDER_YMD] == 1)
        return TC_OK;
    return tc_fail(error, TC_ERR_INPUT,
                   "line %" PRIu64
                   ": the date '%s' is ambiguous, and no other in column '%s' settles "
                   "the order of day and month; give --date-order %s%s%s",
                   format->unordered.line, tc_tally_example(&format->unordered).text,
                   tc_excerpt_of_name(name).text, fits[TC_ORDER_DMY] ? "dmy or " : "",
                   !fits[TC_ORDER_MDY]  ? ""
                   : fits[TC_ORDER_YMD] ? "mdy or "
                                        : "mdy",
                   fits[TC_ORDER_YMD] ? "ymd" : "");
}

tc_status tc_time_format_decide(tc_time_format *format, const tc_import_settings *settings,
                                const char *name, tc_error *error)
{
    const bool follows_pattern = !settings->has_order && format->pattern.parts[0] != '\0';
    format->order = follows_pattern ? tc_date_pattern_order(&format->pattern) : settings->order;
    if (!format->is_numeric)
        return settings->has_order || follows_pattern ? TC_OK : decide_order(format, name, error);
    format->unit = settings->unit;
    return format->unit != 0 ? TC_OK : decide_unit(format, name, error);
}

static tc_time_reading read_epoch(const tc_time_format *format, tc_slice text,
                                  tc_timestamp *timestamp)
{
    tc_cell_number number;
    if (!read_number(text, &number))
        return TC_TIME_ABSENT;
    const uint32_t scale = tc_epoch_scale(number.real);
    /* A count in a finer unit falls out of range. One in a coarser unit would pass for 1970. */
    if (format->unit_is_guessed && scale < TC_EPOCH_SCALES && scale_units[scale] != format->unit)
        return TC_TIME_IMPOSSIBLE;
    return tc_epoch_parse(text, format->unit, timestamp) ? TC_TIME_READ : TC_TIME_IMPOSSIBLE;
}

static tc_time_reading read_as_written(const tc_time_format *format, tc_slice text,
                                       tc_timestamp *timestamp)
{
    if (format->unit != 0)
        return read_epoch(format, text, timestamp);
    if (tc_rfc3339_parse(text.text, text.length, timestamp))
        return TC_TIME_READ;
    tc_time_parts parts;
    if (!tc_time_parts_scan(text, &parts))
        return TC_TIME_ABSENT;
    if (!tc_time_parts_resolve(&parts, format->order, timestamp))
        return TC_TIME_IMPOSSIBLE;
    return parts.has_unknown_zone ? TC_TIME_NEEDS_ZONE : TC_TIME_READ;
}

/* A spreadsheet may have grouped the digits of a numeric time. */
tc_time_reading tc_time_format_read(const tc_time_format *format, tc_slice text,
                                    tc_timestamp *timestamp)
{
    const tc_time_reading reading = read_as_written(format, text, timestamp);
    tc_cell_number number;
    if (reading == TC_TIME_READ || !format->is_numeric || !read_number(text, &number))
        return reading;
    char digits[TC_NUMBER_TEXT_BYTES];
    const size_t length = number.is_integer ? tc_integer_print(number.integer, digits)
                                            : tc_float_print(number.real, digits);
    return read_as_written(format, (tc_slice){digits, length}, timestamp) == TC_TIME_READ
               ? TC_TIME_READ
               : TC_TIME_IMPOSSIBLE;
}

void tc_time_format_describe(const tc_time_format *format, tc_buffer *out)
{
    static const char *const orders[] = {"day first", "month first", "year first"};
    tc_buffer_printf(out, ", like %s", tc_tally_example(&format->seen).text);
    if (format->unit > 0) {
        tc_buffer_printf(out, ": %s since 1970 (--precision)\n", tc_epoch_unit_name(format->unit));
        return;
    }
    if (format->unit == TC_SPREADSHEET_DAYS)
        tc_buffer_put_text(out, ": a spreadsheet's days");
    if (format->has_periods)
        tc_buffer_put_text(out, ", each period at its start");
    if (format->unordered.count > 0)
        tc_buffer_printf(out, ", %s (--date-order)", orders[format->order]);
    tc_buffer_put_text(out, format->has_short_years ? ", in 1969 to 2068\n" : "\n");
}
