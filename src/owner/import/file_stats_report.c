#include "owner/import/file_stats.h"

#include "owner/import/import_settings.h"
#include "owner/import/report.h"

#include <inttypes.h>
#include <sys/param.h>

enum {
    MAX_LISTED = 12
};

static void put_item(tc_buffer *out, uint32_t index, const char *name)
{
    tc_buffer_printf(out, "%s'%s'", index > 0 ? ", " : "", tc_excerpt_of_name(name).text);
}

static void end_list(tc_buffer *out, uint32_t count)
{
    if (count > MAX_LISTED)
        tc_buffer_printf(out, " and %" PRIu32 " more", count - MAX_LISTED);
    tc_buffer_put_text(out, count == 0 ? "none\n" : "\n");
}

static void describe_list(const tc_interner *names, const char *label, tc_buffer *out)
{
    tc_account_label(out, label);
    for (uint32_t i = 0; i < MIN(names->count, MAX_LISTED); i++)
        put_item(out, i, tc_interner_text(names, i));
    end_list(out, names->count);
}

static void describe_fields(const tc_file_stats *survey, tc_field_type type, const char **label,
                            tc_buffer *out)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < survey->field_names.count; i++) {
        if (survey->fields[i].type != type || ++count > MAX_LISTED)
            continue;
        if (count == 1) {
            tc_account_label(out, *label);
            tc_buffer_printf(out, "%s: ", tc_import_type_name(type));
            *label = "";
        }
        const char *measurement = tc_interner_text(&survey->field_names, i);
        put_item(out, count - 1, measurement + strlen(measurement) + 1);
    }
    if (count > 0)
        end_list(out, count);
}

void tc_file_stats_describe_names(const tc_file_stats *survey, tc_buffer *out)
{
    describe_list(&survey->measurements, "Measurement", out);
    const char *label = "Fields";
    for (uint32_t type = 0; type <= TC_FIELD_STRING; type++)
        describe_fields(survey, (tc_field_type)type, &label, out);
    describe_list(&survey->tag_keys, "Tags", out);
}

void tc_file_stats_describe_values(const tc_file_stats *survey, tc_buffer *out)
{
    if (survey->strings > 0)
        tc_account_line(out, "Text",
                        "%" PRIu64 " string%s, left out unless a sketch takes the field",
                        survey->strings, tc_plural(survey->strings));
    if (survey->too_large > 0)
        tc_account_line(out, "Left out", "%" PRIu64 " unsigned value%s past 2^63 - 1",
                        survey->too_large, tc_plural(survey->too_large));
    int64_t from = INT64_MAX, to = INT64_MIN;
    for (uint32_t i = 0; i < survey->series_names.count; i++) {
        from = MIN(from, survey->series[i].from);
        to = MAX(to, survey->series[i].to);
    }
    char first[TC_TIME_TEXT_BYTES], last[TC_TIME_TEXT_BYTES];
    tc_rfc3339_print(from, 0, first);
    tc_rfc3339_print(to, 0, last);
    tc_account_line(out, "Values", "%" PRIu64 " in %" PRIu32 " series, from %s to %s",
                    survey->values, survey->series_names.count, first, last);
    if (survey->sharing_a_time > 0)
        tc_account_line(
            out, "",
            "%" PRIu64
            " of them at the time of the one before; all count (--tag tells series apart)",
            survey->sharing_a_time);
}
