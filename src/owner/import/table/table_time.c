/* Finding the column, or columns, that hold a table's time. */
#include "owner/import/table/table.h"

#include "owner/import/guess/column_name.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

enum {
    /* The most that mere numbers score as the time. */
    WEAK_SCORE = 3,
    MAX_TOLD_RIVALS = 4
};

/* What the sample shows of one column. */
typedef struct {
    tc_cell_kind kind; /* of at least a third of its cells, or TC_CELL_TEXT */
    uint32_t count;    /* of those cells */
    uint32_t distinct;
    bool has_clock; /* other than midnight */
    bool has_offset;
    bool looks_like_time;
} glance;

typedef struct {
    tc_table *table;
    const tc_table_sample *sample;
    uint32_t first_row;
} search;

static void add_to_glance(glance *seen, tc_slice cell)
{
    tc_time_parts parts;
    tc_cell_number number;
    if (seen->kind == TC_CELL_NUMBER && tc_cell_number_parse(cell, '.', &number) &&
        tc_epoch_scale(number.real) < TC_EPOCH_SCALES) {
        seen->looks_like_time = seen->has_clock = seen->has_offset = true;
    } else if (tc_time_parts_scan(cell, &parts)) {
        seen->looks_like_time = true;
        seen->has_clock |= parts.clock != 0;
        seen->has_offset |= parts.has_offset;
    }
}

static glance glance_at(const search *in, uint32_t column)
{
    static const tc_cell_kind kinds[] = {TC_CELL_CLOCK, TC_CELL_NUMBER, TC_CELL_DATE};
    const tc_kind_counts counts = tc_table_sample_count(in->sample, in->first_row, column);
    glance seen = {.kind = TC_CELL_TEXT};
    for (size_t i = 0; i < TC_COUNT_OF(kinds); i++)
        if (counts.of[kinds[i]] > 0 && 3 * counts.of[kinds[i]] >= counts.filled)
            seen = (glance){.kind = kinds[i], .count = counts.of[kinds[i]]};
    TC_SCOPED(tc_interner_free) tc_interner cells = {0};
    for (uint32_t i = in->first_row; seen.count > 0 && i < in->sample->count; i++) {
        if (tc_sample_kind(&in->sample->rows[i], column) != seen.kind)
            continue;
        const tc_slice cell = in->sample->rows[i].row.cells[column];
        tc_interner_add(&cells, cell.text, cell.length);
        add_to_glance(&seen, cell);
    }
    seen.distinct = cells.count;
    return seen;
}

static tc_slice name_of(const search *in, uint32_t column)
{
    return tc_slice_of(in->table->columns[column].name);
}

static bool names_a_time(tc_slice name)
{
    tc_date_pattern pattern;
    return tc_name_mentions_time(name) || tc_name_is_start(name) ||
           tc_date_pattern_find(name, &pattern);
}

/* Dates, and epochs under a fitting name. */
static bool holds_dates(const search *in, uint32_t column)
{
    const tc_slice name = name_of(in, column);
    const glance seen = glance_at(in, column);
    tc_date_pattern pattern;
    return seen.kind == TC_CELL_DATE ||
           (seen.kind == TC_CELL_NUMBER &&
            ((seen.looks_like_time &&
              (names_a_time(name) || tc_name_is_bookkeeping(name) || tc_name_is_end(name))) ||
             tc_date_pattern_find(name, &pattern)));
}

/* For a table without dates: 0 if the column cannot be the time. */
static uint32_t weak_score(const search *in, uint32_t column)
{
    const tc_slice name = name_of(in, column);
    const glance seen = glance_at(in, column);
    if (seen.kind == TC_CELL_NUMBER && seen.looks_like_time && column == 0)
        return WEAK_SCORE;
    if (seen.kind != TC_CELL_NUMBER && seen.kind != TC_CELL_CLOCK)
        return 0;
    const bool counts_time = TC_NAME_HAS(name, "elapsed", "seconds", "secs", "millis", "since") ||
                             (column == 0 && (seen.kind == TC_CELL_CLOCK ||
                                              TC_NAME_HAS(name, "t", "sec", "ms", "minutes")));
    return (uint32_t)tc_name_is_time(name) + (tc_name_mentions_time(name) || counts_time);
}

/* The time of day stands under a fitting name, or beside a date that several rows share. A
 * duration looks the same. UINT32_MAX for none. */
static uint32_t find_clock_column(const search *in, uint32_t date)
{
    uint32_t best = UINT32_MAX, best_score = 0;
    const glance dates = glance_at(in, date);
    for (uint32_t i = 0; i < in->table->column_count; i++) {
        const tc_slice name = name_of(in, i);
        const bool may_fit =
            dates.distinct < dates.count || in->table->columns[i].is_unnamed ||
            tc_name_mentions_time(name) ||
            TC_NAME_HAS(name, "hour", "hh", "clock", "slot", "period", "interval", "ora", "orario",
                        "tid", "klokkeslett", "czas", "godzina", "aika", "utc", "gmt", "local") ||
            (name.length > 0 && (uint8_t)name.text[0] >= 0x80);
        const bool beside = may_fit && (i == date + 1 || i + 1 == date);
        uint32_t score = 8u * tc_name_is_time(name) + 4u * tc_name_is_start(name) + beside;
        score += score > 0 && !tc_name_is_end(name) ? 2 : 0;
        if (score > best_score && in->table->columns[i].role == TC_ROLE_UNDECIDED &&
            !tc_name_is_span(name) && glance_at(in, i).kind == TC_CELL_CLOCK) {
            best = i;
            best_score = score;
        }
    }
    return best;
}

/* What speaks for a column of dates, weightiest first. */
static const char *const reasons[] = {"more rows have it",
                                      "it changes",
                                      "it is not when a row was recorded or sent",
                                      "it is not a period's end",
                                      "its name says so",
                                      "it tells the rows of a day apart",
                                      "its name says so",
                                      "it is a period's start",
                                      "it has the time of day",
                                      "its zone is known"};

typedef struct {
    uint32_t column;
    uint32_t distinct;
    bool merits[TC_COUNT_OF(reasons)];
} contender;

static contender weigh(const search *in, uint32_t column)
{
    const tc_slice name = name_of(in, column);
    const glance seen = glance_at(in, column);
    const bool is_split = !seen.has_clock && find_clock_column(in, column) != UINT32_MAX;
    tc_zone_mention zone;
    return (contender){
        column,
        seen.distinct,
        {2 * seen.count >= in->sample->count - in->first_row, seen.distinct > 1 || is_split,
         !tc_name_is_bookkeeping(name), !tc_name_is_end(name), names_a_time(name),
         seen.has_clock || is_split || seen.distinct == seen.count, tc_name_is_time(name),
         tc_name_is_start(name), seen.has_clock || is_split,
         seen.has_offset || (tc_zone_mention_find(name, &zone) && zone.name[0] != '\0')}};
}

/* Bit 0 if the first column's time is ever the earlier, and bit 1 if the second's is. */
static uint32_t compare_rows(const search *in, uint32_t first, uint32_t second)
{
    uint32_t found = 0;
    for (uint32_t i = in->first_row; i < in->sample->count; i++) {
        int64_t a = 0, b = 0;
        if (tc_rough_seconds(tc_csv_cell(&in->sample->rows[i].row, first), &a) &&
            tc_rough_seconds(tc_csv_cell(&in->sample->rows[i].row, second), &b))
            found |= (a < b ? 1u : 0) | (b < a ? 2u : 0);
    }
    return found;
}

/* Leaves the better one in `best`. Returns why, or NULL if nothing tells. */
static const char *contend(const search *in, contender *best, contender other)
{
    for (size_t i = 0; i < TC_COUNT_OF(reasons); i++) {
        if (best->merits[i] != other.merits[i]) {
            *best = other.merits[i] ? other : *best;
            return reasons[i];
        }
    }
    if (4 * MAX(best->distinct, other.distinct) > 5 * MIN(best->distinct, other.distinct)) {
        *best = other.distinct > best->distinct ? other : *best;
        return "it tells more rows apart";
    }
    const uint32_t order = compare_rows(in, best->column, other.column);
    *best = order == 2 ? other : *best;
    return order == 3 ? NULL : order == 0 ? "they agree" : "it is never the later one";
}

static bool is_contender(const search *in, uint32_t column, tc_column_origin origin)
{
    const tc_column *candidate = &in->table->columns[column];
    /* A document's own date may be that of its making, unless the rows have times of day. */
    return candidate->role == TC_ROLE_UNDECIDED && candidate->origin == origin &&
           holds_dates(in, column) &&
           (origin != TC_FROM_DOCUMENT || find_clock_column(in, column) != UINT32_MAX);
}

/* Sets UINT32_MAX if no column of that origin has dates. */
static tc_status choose_dates(const search *in, tc_column_origin origin, uint32_t *chosen,
                              tc_error *error)
{
    tc_table *table = in->table;
    contender best = {.column = UINT32_MAX};
    for (uint32_t i = 0; i < table->column_count; i++) {
        if (is_contender(in, i, origin) && best.column == UINT32_MAX)
            best = weigh(in, i);
        else if (is_contender(in, i, origin))
            contend(in, &best, weigh(in, i));
    }
    *chosen = best.column;
    for (uint32_t i = 0, told = 0; i < table->column_count; i++) {
        if (i == *chosen || !is_contender(in, i, origin))
            continue;
        contender winner = best;
        const char *reason = contend(in, &winner, weigh(in, i));
        const tc_excerpt first = tc_slice_excerpt(name_of(in, *chosen)),
                         second = tc_slice_excerpt(name_of(in, i));
        if (reason == NULL)
            return tc_fail(error, TC_ERR_INPUT,
                           "both '%s' and '%s' hold times, and nothing shows which is the rows'; "
                           "give --time '%s' or --time '%s'",
                           first.text, second.text, first.text, second.text);
        if (told++ < MAX_TOLD_RIVALS)
            tc_import_report_line(&table->remarks, "Chosen", "'%s' over '%s', since %s (--time)",
                                  first.text, second.text, reason);
    }
    return TC_OK;
}

static void add_time_column(tc_table *table, uint32_t column)
{
    table->columns[column].role = TC_ROLE_TIME;
    table->time_columns[table->time_column_count++] = column;
}

/* Its full name may stand anywhere, but a short one must follow the part before it. */
static bool add_part(tc_table *table, const char *const *names)
{
    const uint32_t count = table->time_column_count;
    for (uint32_t i = 0; i < table->column_count; i++) {
        const tc_slice name = tc_slice_of(table->columns[i].name);
        const bool follows = count == 0 || i == table->time_columns[count - 1] + 1;
        if (table->columns[i].role == TC_ROLE_UNDECIDED &&
            (tc_slice_is(name, names[0]) || (follows && tc_slice_is_one_of(name, names)))) {
            add_time_column(table, i);
            return true;
        }
    }
    return false;
}

enum {
    YEAR = 0,
    MONTH = 1,
    HOUR = 3
};

/* Adds the columns named for these parts, for as long as they follow on from each other. */
static void add_parts_from(tc_table *table, size_t first)
{
    static const char *const parts[][12] = {{"year", "yyyy", "yy", "yr", "jahr"},
                                            {"month", "mm", "mo", "mon", "monat"},
                                            {"day", "dd", "dy", "tag"},
                                            {"hour", "hh", "stunde", "hora", "heure", "ora", "uur",
                                             "hour ending", "hour_ending", "hour beginning"},
                                            {"minute", "mm", "mn", "mi"},
                                            {"second", "ss"}};
    static const char *const day_of_year[] = {"doy", "yday", "day_of_year", "day of year", NULL};
    /* Beside a whole date, HR is a heart rate. */
    static const char *const short_hour[] = {"hour", "hr", NULL};
    for (size_t part = first; part < TC_COUNT_OF(parts); part++) {
        if (add_part(table, parts[part]) ||
            (part == HOUR && first == YEAR && add_part(table, short_hour)))
            continue;
        if (part != MONTH || !add_part(table, day_of_year))
            return;
        table->time_has_day_of_year = true;
        part = HOUR - 1;
    }
}

/* Beside dates that repeat, whole numbers named for the time are hours, or like 830 for 8:30. */
static void add_numeric_clock(const search *in, uint32_t date)
{
    tc_table *table = in->table;
    const uint32_t column = date + 1;
    const glance dates = glance_at(in, date);
    if (column == table->column_count || table->columns[column].role != TC_ROLE_UNDECIDED ||
        dates.distinct == dates.count ||
        !(tc_name_is_time(name_of(in, column)) || TC_NAME_HAS(name_of(in, column), "hhmm")) ||
        name_of(in, column).length < strlen("time"))
        return;
    int64_t most = -1;
    for (uint32_t i = in->first_row; i < in->sample->count; i++) {
        tc_cell_number number;
        if (!tc_cell_number_parse(tc_csv_cell(&in->sample->rows[i].row, column), '.', &number))
            continue;
        if (!number.is_integer || number.integer < 0 || number.integer > 2400 ||
            number.integer % 100 > 59)
            return;
        most = MAX(most, number.integer);
    }
    table->time_has_hhmm = most > 24;
    if (most >= 0)
        add_time_column(table, column);
}

static uint32_t choose_weak(const search *in, uint32_t *best_score)
{
    uint32_t best = UINT32_MAX;
    for (uint32_t i = 0; i < in->table->column_count; i++) {
        const tc_column *column = &in->table->columns[i];
        const uint32_t score =
            column->role == TC_ROLE_UNDECIDED && column->origin == TC_OWN ? weak_score(in, i) : 0;
        if (score > *best_score) {
            best = i;
            *best_score = score;
        }
    }
    return best;
}

static tc_status guess_time_columns(const search *in, tc_error *error)
{
    tc_table *table = in->table;
    uint32_t best = UINT32_MAX, score = 0;
    TC_TRY(choose_dates(in, TC_OWN, &best, error));
    if (best == UINT32_MAX) {
        add_parts_from(table, YEAR);
        if (table->time_column_count > 0)
            return TC_OK;
        const uint32_t weak = choose_weak(in, &score);
        for (uint32_t origin = TC_FROM_PARENT;
             score < WEAK_SCORE && best == UINT32_MAX && origin <= TC_FROM_DOCUMENT; origin++)
            TC_TRY(choose_dates(in, (tc_column_origin)origin, &best, error));
        best = best != UINT32_MAX ? best : weak;
    }
    if (best == UINT32_MAX)
        return TC_OK;
    add_time_column(table, best);
    const glance seen = glance_at(in, best);
    if (seen.has_clock || seen.kind == TC_CELL_CLOCK || table->reshaper.has_clock ||
        !(seen.looks_like_time || holds_dates(in, best)))
        return TC_OK;
    const uint32_t clock = find_clock_column(in, best);
    if (clock != UINT32_MAX)
        add_time_column(table, clock);
    else
        add_parts_from(table, HOUR);
    if (table->time_column_count == 1)
        add_numeric_clock(in, best);
    return TC_OK;
}

/* A row of units may follow the header. */
static void make_label(const search *in)
{
    tc_table *table = in->table;
    const tc_sample_row *units = &in->sample->rows[in->first_row];
    for (uint32_t i = 0; i < table->time_column_count; i++) {
        const uint32_t column = table->time_columns[i];
        const tc_slice unit = tc_sample_kind(units, column) == TC_CELL_TEXT
                                  ? units->row.cells[column]
                                  : tc_slice_of("");
        tc_buffer_printf(&table->time_label, "%s %.*s ", table->columns[column].name,
                         (int32_t)unit.length, unit.text);
    }
}

/* In "2024-01-31 08:00-09:00" an offset would stay the same while the clock moves on. */
static bool times_have_ends(const search *in)
{
    const size_t length = strlen("08:00-09:00");
    int32_t first_offset = 0, first_span = 0;
    uint32_t count = 0;
    bool offsets_differ = false, spans_differ = false, is_no_offset = false;
    for (uint32_t i = in->first_row; i < in->sample->count; i++) {
        const tc_slice text = tc_table_time_text(in->table, &in->sample->rows[i].row);
        tc_time_parts start, end;
        if (text.length <= length || text.text[text.length - 6] != '-' ||
            strchr(" T", text.text[text.length - length - 1]) == NULL ||
            !tc_time_parts_scan((tc_slice){text.text + text.length - length, 5}, &start) ||
            !tc_time_parts_scan(tc_slice_after(text, text.length - 5), &end))
            continue;
        const int32_t span = (int32_t)tc_floor_remainder(end.clock - start.clock, TC_DAY_SECONDS);
        first_offset = count == 0 ? end.clock : first_offset;
        first_span = count++ == 0 ? span : first_span;
        offsets_differ |= end.clock != first_offset;
        spans_differ |= span != first_span;
        is_no_offset |=
            end.clock > 12 * 3600 || end.clock % 1800 != 0 || abs(end.clock - first_offset) > 3600;
    }
    return is_no_offset || (offsets_differ && !spans_differ) ||
           (count > 0 && in->table->time_column_count > 1);
}

static void decide_spelling(const search *in)
{
    tc_table *table = in->table;
    tc_time_format *format = &table->time_format;
    const uint32_t first = table->time_columns[0];
    const glance seen = glance_at(in, first);
    tc_date_pattern_find(tc_slice_of_buffer(&table->time_label), &format->pattern);
    /* Such a name over dates with marks in them tells only the order. */
    format->pattern.is_compact &= seen.kind != TC_CELL_DATE;
    const bool is_one_number =
        table->time_column_count == 1 && seen.kind == TC_CELL_NUMBER && !format->pattern.is_compact;
    table->time_is_year = is_one_number && tc_slice_is(name_of(in, first), "year");
    format->is_numeric = is_one_number && !table->time_is_year;
    format->has_periods = table->time_has_end = times_have_ends(in);
}

static tc_status find_columns(const search *in, tc_error *error)
{
    tc_table *table = in->table;
    if (table->time_column_count == 0)
        TC_TRY(guess_time_columns(in, error));
    const uint32_t clock = table->reshaper.clock_column, count = table->time_column_count;
    if (table->reshaper.has_clock && count > 0 && count < TC_MAX_TIME_COLUMNS &&
        table->columns[clock].role == TC_ROLE_UNDECIDED)
        add_time_column(table, clock);
    make_label(in);
    if (count > 0)
        decide_spelling(in);
    const glance seen = count > 0 ? glance_at(in, table->time_columns[0]) : (glance){0};
    const bool lacks_dates = count == 0 || (count == 1 && seen.kind == TC_CELL_CLOCK) ||
                             (table->time_format.is_numeric && !seen.looks_like_time);
    if (lacks_dates && table->reshaper.expand == NULL)
        TC_TRY(tc_table_find_start(table, in->sample, in->first_row, error));
    if (table->time_column_count > 0)
        return TC_OK;
    const tc_csv_row *row = &in->sample->rows[in->first_row].row;
    return tc_fail(error, TC_ERR_NOT_FOUND,
                   "no column holds a date or a timestamp (line %" PRIu64
                   " starts with '%s'); name "
                   "one with --time%s",
                   row->line, tc_slice_excerpt(row->cells[0]).text,
                   table->is_json ? "" : ", or see --delimiter, --header and --format");
}

/* In CSV, counts since 1970 stay numbers: stores already hold them as fields. */
static bool holds_other_times(const search *in, uint32_t column)
{
    const tc_cell_kind kind = glance_at(in, column).kind;
    const tc_slice name = name_of(in, column);
    if (kind == TC_CELL_CLOCK)
        return in->table->time_column_count > 1 &&
               (tc_name_is_end(name) || tc_name_is_start(name)) && !tc_name_is_span(name);
    return holds_dates(in, column) && (kind == TC_CELL_DATE || in->table->is_json);
}

tc_status tc_table_find_time(tc_table *table, const tc_table_sample *sample, uint32_t first_row,
                             tc_error *error)
{
    const search in = {table, sample, first_row};
    if (first_row == sample->count)
        return tc_fail(error, TC_ERR_NOT_FOUND, "the file has no rows of data");
    /* Its first rows gave a start. */
    const bool is_settled = table->reshaper.expand != NULL && table->time_column_count > 0 &&
                            !table->columns[table->time_columns[0]].is_chosen;
    if (!is_settled)
        TC_TRY(find_columns(&in, error));
    for (uint32_t i = 0; i < table->column_count; i++)
        if (table->columns[i].role == TC_ROLE_UNDECIDED && holds_other_times(&in, i))
            table->columns[i].role = TC_ROLE_OTHER_TIME;
    if (table->reshaper.expand == NULL)
        tc_table_find_lists(table, sample, first_row);
    const bool has_offsets =
        !table->time_has_end && glance_at(&in, table->time_columns[0]).has_offset;
    return tc_table_find_zone(table, sample, first_row, has_offsets, error);
}
