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
    tc_import_report_label(out, label);
    for (uint32_t i = 0; i < MIN(names->count, MAX_LISTED); i++)
        put_item(out, i, tc_interner_text(names, i));
    end_list(out, names->count);
}

static void describe_fields(const tc_file_stats *stats, tc_field_type type, const char **label,
                            tc_buffer *out)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < stats->field_names.count; i++) {
        if (stats->fields[i].type != type || ++count > MAX_LISTED)
            continue;
        if (count == 1) {
            tc_import_report_label(out, *label);
            tc_buffer_printf(out, "%s: ", tc_import_type_name(type));
            *label = "";
        }
        const char *measurement = tc_interner_text(&stats->field_names, i);
        put_item(out, count - 1, measurement + strlen(measurement) + 1);
    }
    if (count > 0)
        end_list(out, count);
}

void tc_file_stats_describe_names(const tc_file_stats *numbers, const tc_file_stats *texts,
                                  tc_buffer *out)
{
    const tc_file_stats *stats = numbers->values > 0 ? numbers : texts;
    describe_list(&stats->measurements, "Measurement", out);
    const char *label = "Fields";
    for (uint32_t type = 0; type <= TC_FIELD_STRING; type++)
        describe_fields(type == TC_FIELD_STRING ? texts : numbers, (tc_field_type)type, &label,
                        out);
    describe_list(&stats->tag_keys, "Tags", out);
}

void tc_file_stats_describe_values(const tc_file_stats *stats, tc_buffer *out)
{
    if (stats->strings > 0)
        tc_import_report_line(out, "Text", "%" PRIu64 " string%s", stats->strings,
                              tc_plural(stats->strings));
    if (stats->too_large > 0)
        tc_import_report_line(out, "Left out", "%" PRIu64 " unsigned value%s past 2^63 - 1",
                              stats->too_large, tc_plural(stats->too_large));
    int64_t from = INT64_MAX, to = INT64_MIN;
    for (uint32_t i = 0; i < stats->series_names.count; i++) {
        from = MIN(from, stats->series[i].from);
        to = MAX(to, stats->series[i].to);
    }
    char first[TC_TIME_TEXT_BYTES], last[TC_TIME_TEXT_BYTES];
    tc_rfc3339_print(from, 0, first);
    tc_rfc3339_print(to, 0, last);
    tc_import_report_line(out, "Values", "%" PRIu64 " in %" PRIu32 " series, from %s to %s",
                          stats->values, stats->series_names.count, first, last);
    if (stats->sharing_a_time > 0)
        tc_import_report_line(
            out, "", "%" PRIu64 " of them at the time of the one before (--tag tells series apart)",
            stats->sharing_a_time);
}
