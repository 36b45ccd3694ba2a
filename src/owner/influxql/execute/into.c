/* SELECT ... INTO: the rows of a result, written as points that replace those of their times. */
#include "common/base/crypto.h"
#include "owner/client/policies.h"
#include "owner/influxql/execute/execute.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    ql_run *run;
    const ql_statement *select;
    ql_names tag_columns;
    tc_batch *batch;
    uint64_t rows;
    int64_t earliest;
    bool is_dense;
    bool is_sketched;
} writer;

tc_status ql_find_target(ql_run *run, const ql_statement *select, const tc_database **target)
{
    size_t count;
    const tc_retention_policy *policies;
    TC_TRY(ql_find_policies(run, select->into->database, &policies, &count));
    const tc_retention_policy *policy = ql_policy_of(run, select->into, policies, count);
    if (policy == NULL) {
        ql_tell_missing_policy(run, select->into, run->error);
        return TC_ERR_NOT_FOUND;
    }
    if (!tc_client_policy(run->client).keeps_points)
        return tc_fail(run->error, TC_ERR_INPUT,
                       "INTO replaces points, and this store keeps none; `timeclave retain raw=on` "
                       "turns them on");
    *target = policy->data;
    return TC_OK;
}

/* As in InfluxDB, the tags by which top() and bottom() choose stay tags. */
static void find_tag_columns(writer *out)
{
    for (size_t i = 0; i < out->select->fields.count; i++) {
        const ql_expression *call = out->select->fields.items[i].expression;
        if (call->kind != QL_CALL ||
            (strcmp(call->name, "top") != 0 && strcmp(call->name, "bottom") != 0))
            continue;
        for (size_t argument = 1; argument + 1 < call->operands.count; argument++)
            ql_names_add(out->run, &out->tag_columns, call->operands.items[argument]->name);
    }
}

static int compare_tags(const void *left, const void *right)
{
    return strcmp(((const tc_tag *)left)->key, ((const tc_tag *)right)->key);
}

static void add_tag(tc_record *record, tc_tag *tags, tc_tag tag)
{
    if (*tag.value != '\0' && *ql_tag_value(tags, record->tag_count, tag.key) == '\0')
        tags[record->tag_count++] = tag;
}

static tc_status make_field(ql_run *run, const char *key, ql_datum datum, tc_field *field)
{
    *field = (tc_field){.key = key, .type = TC_FIELD_FLOAT};
    if (datum.type == QL_FLOAT) {
        field->value.real = datum.real;
    } else if (datum.type == QL_TEXT) {
        field->type = TC_FIELD_STRING;
        field->text = datum.text;
        field->text_length = (uint32_t)strlen(datum.text);
    } else if (ql_fits_64_bits(datum.integer)) {
        field->type = datum.type == QL_BOOLEAN ? TC_FIELD_BOOLEAN : TC_FIELD_INTEGER;
        field->value.integer = (int64_t)datum.integer;
    } else {
        return tc_fail(run->error, TC_ERR_INPUT,
                       "nothing was written: a value of %s does not fit 64 bits; multiply it by "
                       "1.0 to write a float",
                       ql_quoted(run, key));
    }
    return TC_OK;
}

/* `tags` and `fields` have room for the row. */
static tc_status add_row(writer *out, const ql_table *table, size_t row, tc_tag *tags,
                         tc_field *fields)
{
    const ql_expression *name = out->select->into->measurement;
    tc_record record = {.measurement = name == NULL ? table->name : name->name,
                        .tags = tags,
                        .fields = fields,
                        .time = table->times[row],
                        .has_time = true};
    for (size_t i = 0; i < table->tag_count; i++)
        add_tag(&record, tags, table->tags[i]);
    for (size_t i = 0; i < table->column_count; i++) {
        const ql_datum datum = ql_table_row(table, row)[i];
        if (datum.type == QL_TEXT && ql_names_have(&out->tag_columns, table->columns[i]))
            add_tag(&record, tags, (tc_tag){table->columns[i], datum.text});
        else if (datum.type != QL_NULL && (datum.type != QL_FLOAT || isfinite(datum.real)))
            TC_TRY(make_field(out->run, table->columns[i], datum, &fields[record.field_count++]));
    }
    if (record.field_count == 0)
        return TC_OK;
    qsort(tags, record.tag_count, sizeof *tags, compare_tags);
    out->rows++;
    out->earliest = record.time < out->earliest ? record.time : out->earliest;
    return tc_batch_add(out->batch, &record, out->run->error);
}

static tc_status add_table(writer *out, const ql_table *table)
{
    ql_arena *scratch = &out->run->scratch;
    ql_arena_reset(scratch);
    tc_tag *tags = ql_reserve(scratch, table->tag_count + table->column_count, sizeof *tags);
    tc_field *fields = ql_reserve(scratch, table->column_count, sizeof *fields);
    const int64_t interval = tc_client_settings(out->run->client)->interval;
    for (size_t row = 0; row < table->row_count; row++) {
        TC_TRY(add_row(out, table, row, tags, fields));
        out->is_dense |= row >= TC_LEAF_POINTS &&
                         tc_floor_divide(table->times[row], interval) ==
                             tc_floor_divide(table->times[row - TC_LEAF_POINTS], interval);
    }
    return TC_OK;
}

static bool has_sketch(const tc_measurement *measurement)
{
    for (size_t i = 0; measurement != NULL && i < measurement->series_count; i++)
        for (size_t type = 0; type < TC_SKETCH_TYPES; type++)
            if (measurement->series[i]->sketches[type] != NULL)
                return true;
    return false;
}

static void warn_of_limits(const writer *out, const tc_write_report *report)
{
    ql_run *run = out->run;
    const tc_retention retention = tc_client_retention(run->client);
    const int64_t age = tc_retention_of_points(&retention);
    if (out->is_dense || (age != 0 && (ql_wide)run->now - out->earliest > age))
        ql_warn(run, "some rows are too old or too dense to be kept as points; there INTO adds to "
                     "a summary and cannot replace, so DELETE before running it again");
    if (out->is_sketched)
        ql_warn(run, "the target has sketches, which count replaced values too");
    if (report->strings > 0)
        ql_warn(run, ql_format(&run->arena, "%" PRIu64 " strings were left out", report->strings));
}

static tc_status write_tables(writer *out, const ql_tables *tables, uint64_t salt)
{
    ql_run *run = out->run;
    const tc_database *target;
    TC_TRY(ql_find_target(run, out->select, &target));
    const ql_expression *name = out->select->into->measurement;
    const char *checked = "";
    find_tag_columns(out);
    for (size_t i = 0; i < tables->count; i++) {
        const char *measurement = name == NULL ? tables->items[i].name : name->name;
        if (strcmp(measurement, checked) != 0)
            out->is_sketched |= has_sketch(tc_database_find_measurement(target, measurement));
        checked = measurement;
        TC_TRY(add_table(out, &tables->items[i]));
    }
    tc_write_report report = {0};
    tc_batch_replace(out->batch);
    TC_TRY(tc_client_write(run->client, ql_copy_text(&run->arena, target->path), out->batch, salt,
                           &report, run->error));
    TC_TRY(tc_write_report_check(&report, run->error));
    warn_of_limits(out, &report);
    return TC_OK;
}

tc_status ql_run_into(ql_run *run, const ql_statement *select, uint64_t salt)
{
    static const char *const columns[] = {"written"};
    static const int64_t epoch = 0;
    TC_TRY(ql_run_select(run, select));
    const ql_tables tables = run->result->tables;
    run->result->tables = (ql_tables){0};
    /* The same rows may be due again, after another write has replaced them. */
    if (salt == 0)
        tc_random_bytes(&salt, sizeof salt);
    writer out = {.run = run, .select = select, .batch = tc_batch_create(), .earliest = INT64_MAX};
    const tc_status status = write_tables(&out, &tables, salt);
    tc_batch_destroy(out.batch);
    TC_TRY(status);
    *ql_add_table(run, "result", columns, 1, 1) = ql_integer(out.rows);
    run->result->tables.items[0].time_column = "time";
    run->result->tables.items[0].times = &epoch;
    return TC_OK;
}
