/* The zone of a table's times that have no offset. A column of zones comes first, then --tz, then
 * what the time's name or the lines above the header say. */
#include "owner/import/table/table.h"

#include "common/base/memory.h"
#include "owner/import/guess/column_name.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    MAX_ROW_ZONES = 1024
};

void tc_table_zone_free(tc_table_zone *zone)
{
    for (uint32_t i = 0; i < zone->cells.count; i++)
        tc_zone_close(zone->by_cell[i]);
    free(zone->by_cell);
    tc_interner_free(&zone->cells);
    tc_zone_close(zone->stated);
    tc_zone_close(zone->region);
}

/* The first that we can place counts. */
static void state(tc_table_zone *zone, const tc_zone_mention *mention, tc_slice text, uint64_t line)
{
    if (zone->mention.name[0] != '\0' || (zone->is_stated && mention->name[0] == '\0'))
        return;
    zone->is_stated = true;
    zone->mention = *mention;
    zone->source = (tc_tally){0};
    tc_tally_add(&zone->source, line, tc_slice_trim(text));
}

static void read_details(tc_table *table)
{
    for (size_t i = 0; i < table->details.count; i++) {
        const tc_detail *detail = &table->details.items[i];
        const tc_slice key = tc_slice_of(detail->key), value = tc_slice_of(detail->value);
        const bool speaks_of_times =
            TC_NAME_HAS(key, "times", "timestamps", "dates") ||
            (key.length == 0 &&
             (TC_NAME_HAS(value, "times", "timestamps", "dates") || tc_name_is_zone(value)));
        tc_zone_mention mention;
        if (tc_name_is_zone(key) ? tc_zone_mention_read(value, &mention)
                                 : speaks_of_times && tc_zone_mention_find(value, &mention))
            state(&table->zone, &mention, value, detail->line);
    }
}

/* Under a vague name, only the cells can show that they are zones. */
static bool holds_zones(const tc_column *column, tc_slice first)
{
    const tc_slice name = tc_slice_of(column->name);
    tc_zone_mention mention;
    if (column->role != TC_ROLE_UNDECIDED || tc_cell_kind_of(first) == TC_CELL_DATE)
        return false;
    if (tc_name_is_zone(name))
        return tc_zone_mention_read(first, &mention);
    return TC_NAME_HAS(name, "zone", "offset") && tc_cell_kind_of(first) == TC_CELL_TEXT &&
           tc_zone_mention_find(first, &mention) && mention.name[0] != '\0';
}

tc_status tc_table_find_zone(tc_table *table, const tc_table_sample *sample, uint32_t first_row,
                             bool has_offsets, tc_error *error)
{
    tc_table_zone *zone = &table->zone;
    const tc_slice label = tc_slice_of_buffer(&table->time_label);
    tc_zone_mention mention;
    if (tc_zone_mention_find(label, &mention))
        state(zone, &mention, label,
              table->header_line > 0 ? table->header_line : sample->rows[first_row].row.line);
    for (uint32_t i = 0; !has_offsets && zone->mention.name[0] == '\0' && i < table->column_count;
         i++) {
        if (zone->column == NULL &&
            holds_zones(&table->columns[i], tc_table_sample_first(sample, first_row, i))) {
            table->columns[i].role = TC_ROLE_ZONE;
            zone->column = &table->columns[i];
        }
    }
    if (!zone->is_stated)
        read_details(table);
    if (zone->mention.name[0] == '\0' || table->job->settings.zone != NULL)
        return TC_OK;
    if (zone->mention.region != NULL)
        TC_TRY(tc_zone_open(zone->mention.region, &zone->region, error));
    return tc_zone_open(zone->mention.name, &zone->stated, error);
}

static tc_status fail_unknown(uint64_t line, tc_excerpt text, tc_error *error)
{
    return tc_fail(error, TC_ERR_INPUT,
                   "line %" PRIu64 ": the zone in '%s' is unknown or ambiguous; name it with --tz",
                   line, text.text);
}

/* Sets NULL for a zone that we cannot place. */
static tc_status look_up(tc_table_zone *zone, tc_slice cell, const tc_zone **found, tc_error *error)
{
    uint32_t number = tc_interner_find(&zone->cells, cell.text, cell.length);
    if (number == TC_NOT_INTERNED) {
        if (zone->cells.count == MAX_ROW_ZONES)
            return tc_fail(error, TC_ERR_LIMIT, "more zones in a column than the limit of %d",
                           MAX_ROW_ZONES);
        number = tc_interner_add(&zone->cells, cell.text, cell.length);
        zone->by_cell = tc_grow(zone->by_cell, &zone->capacity, number + 1, sizeof(tc_zone *));
        zone->by_cell[number] = NULL;
        tc_zone_mention mention;
        if (tc_zone_mention_read(cell, &mention) && mention.name[0] != '\0')
            TC_TRY(tc_zone_open(mention.name, &zone->by_cell[number], error));
    }
    *found = zone->by_cell[number];
    return TC_OK;
}

tc_status tc_table_row_zone(tc_table *table, const tc_csv_row *row, const tc_timestamp *time,
                            const tc_zone **found, tc_error *error)
{
    tc_table_zone *zone = &table->zone;
    const tc_zone *chosen = table->job->settings.zone;
    *found = NULL;
    if (zone->column != NULL) {
        const tc_slice cell = tc_csv_cell(row, (uint32_t)(zone->column - table->columns));
        if (cell.length > 0)
            TC_TRY(look_up(zone, cell, found, error));
        if (*found != NULL)
            return TC_OK;
        if (chosen == NULL && zone->stated == NULL)
            return fail_unknown(row->line, tc_slice_excerpt(cell), error);
    }
    *found = chosen != NULL ? chosen : zone->stated;
    if (*found == NULL && zone->is_stated)
        return fail_unknown(zone->source.line, tc_tally_example(&zone->source), error);
    if (zone->region == NULL || tc_zone_resolve(zone->region, time->local_seconds).later ==
                                    tc_zone_resolve(zone->stated, time->local_seconds).later)
        return TC_OK;
    return tc_fail(error, TC_ERR_INPUT,
                   "line %" PRIu64 " falls in summer time, but line %" PRIu64
                   " says '%s'; give --tz %s "
                   "if the file's clock follows summer time, or --tz %s if it does not",
                   row->line, zone->source.line, tc_tally_example(&zone->source).text,
                   zone->mention.region, zone->mention.name);
}

void tc_table_describe_zone(const tc_table *table, tc_buffer *out)
{
    const tc_import_settings *settings = &table->job->settings;
    const tc_time_format *format = &table->time_format;
    const tc_table_zone *zone = &table->zone;
    if (format->unit > 0)
        return;
    tc_import_report_label(out, "Zone");
    if (format->with_offset == format->seen.count)
        tc_buffer_put_text(out, "given with each time");
    else if (zone->column != NULL)
        tc_buffer_printf(out, "from column '%s' (--ignore)",
                         tc_excerpt_of_name(zone->column->name).text);
    else if (zone->is_stated)
        tc_buffer_printf(out, "%s, %s line %" PRIu64 " says '%s' (--tz)",
                         settings->zone != NULL ? settings->zone_name : zone->mention.name,
                         settings->zone != NULL ? "though" : "since", zone->source.line,
                         tc_tally_example(&zone->source).text);
    else
        tc_buffer_printf(out, "%s%s", settings->zone != NULL ? settings->zone_name : "UTC",
                         format->with_offset > 0  ? " where a time gives none (--tz)"
                         : settings->zone != NULL ? ""
                                                  : ", since the file gives none (--tz)");
    tc_buffer_put_u8(out, '\n');
}
