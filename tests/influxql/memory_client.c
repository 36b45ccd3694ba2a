#include "memory_client.h"

#include "common/base/memory.h"
#include "owner/client/databases.h"
#include "owner/client/policies.h"
#include "owner/codec/line_protocol.h"
#include "owner/summaries/cell.h"
#include "owner/summaries/tiers.h"
#include "owner/summaries/windows.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    int64_t time;
    tc_value value;
    tc_point_text text;
} point;

/* Each begins with what the client hands out, so that a pointer to that is a pointer to this. */
typedef struct {
    tc_series shown;
    QL_LIST(point) points; /* by time */
} series_entry;

typedef struct {
    tc_measurement shown;
    QL_LIST(const tc_series *) series;
} measurement_entry;

typedef struct {
    tc_database shown;
    QL_LIST(const tc_measurement *) measurements;
    tc_retention_policy policy;
} database_entry;

static void begin_index(tc_client *client, tc_measurement *measurement)
{
    measurement->index = tc_series_index_create();
    QL_PUSH(&client->arena, client->indexes, measurement->index);
}

void tc_client_close(tc_client *client)
{
    for (size_t i = 0; i < client->indexes.count; i++)
        tc_series_index_destroy(client->indexes.items[i]);
    ql_arena_free(&client->arena);
    free(client);
}

const tc_settings *tc_client_settings(const tc_client *client)
{
    return &client->settings;
}

const tc_grant *tc_client_grant(const tc_client *client)
{
    return &client->grant;
}

tc_status tc_client_refresh(tc_client *client, tc_error *error __attribute__((unused)))
{
    client->refreshes++;
    client->names_behind = false;
    return TC_OK;
}

const tc_database *const *tc_client_databases(const tc_client *client, size_t *count)
{
    *count = client->names_behind ? 0 : client->databases.count;
    return client->databases.items;
}

const tc_database *tc_client_find_database(const tc_client *client, const char *name)
{
    for (size_t i = 0; i < client->databases.count && !client->names_behind; i++)
        if (strcmp(client->databases.items[i]->name, name) == 0)
            return client->databases.items[i];
    return NULL;
}

const tc_measurement *tc_database_find_measurement(const tc_database *database, const char *name)
{
    for (size_t i = database->measurement_count; i-- > 0;)
        if (strcmp(database->measurements[i]->name, name) == 0)
            return database->measurements[i];
    return NULL;
}

tc_status tc_client_create_database(tc_client *client, const char *name,
                                    tc_error *error __attribute__((unused)))
{
    if (tc_client_find_database(client, name) != NULL)
        return TC_OK;
    database_entry *database = ql_allocate(&client->arena, 1, sizeof *database);
    database->shown.name = ql_copy_text(&client->arena, name);
    database->shown.path = database->shown.name;
    database->policy = tc_retention_policy_plain();
    database->policy.data = &database->shown;
    QL_PUSH(&client->arena, client->databases, &database->shown);
    return TC_OK;
}

const tc_retention_policy *tc_client_retention_policies(const tc_client *client, const char *path,
                                                        size_t *count)
{
    const database_entry *database = (const database_entry *)tc_client_find_database(client, path);
    *count = database != NULL;
    return database == NULL ? NULL : &database->policy;
}

/* Its databases are those of format 1, without definitions. The end-to-end tests cover the rest. */
#define UNUSED __attribute__((unused))

static tc_status refuse_change(tc_error *error)
{
    return tc_fail(error, TC_ERR_DENIED, "the client in memory cannot make this change");
}

tc_status tc_client_create_database_with(tc_client *client, const char *name,
                                         const tc_retention_policy *policy UNUSED, tc_error *error)
{
    return tc_client_create_database(client, name, error);
}

const char *tc_client_definition(const tc_client *client UNUSED, const char *path UNUSED,
                                 const char *key UNUSED)
{
    return NULL;
}

tc_status tc_client_set_retention_policies(tc_client *client UNUSED, const char *database UNUSED,
                                           const tc_retention_policy *policies UNUSED,
                                           size_t count UNUSED, tc_error *error)
{
    return refuse_change(error);
}

tc_status tc_client_define(tc_client *client UNUSED, const char *database UNUSED,
                           const char *key UNUSED, const char *value UNUSED, tc_error *error)
{
    return refuse_change(error);
}

tc_status tc_client_write(tc_client *client UNUSED, const char *database UNUSED,
                          tc_batch *batch UNUSED, uint64_t salt UNUSED,
                          tc_write_report *report UNUSED, tc_error *error)
{
    return refuse_change(error);
}

tc_retention tc_client_retention(const tc_client *client UNUSED)
{
    return (tc_retention){0};
}

bool tc_client_refuses_points(const tc_client *client UNUSED)
{
    return false;
}

tc_status tc_client_drop_policy(tc_client *client UNUSED, const char *path UNUSED, tc_error *error)
{
    return refuse_change(error);
}

tc_status tc_client_delete(tc_client *client UNUSED, const tc_series *const *series UNUSED,
                           size_t count UNUSED, int64_t from UNUSED, int64_t to UNUSED,
                           tc_error *error)
{
    return refuse_change(error);
}

#define REMOVE(list, item)                                                                         \
    for (size_t at = 0; at < (list).count; at++)                                                   \
        if ((list).items[at] == (item))                                                            \
    memmove(&(list).items[at], &(list).items[at + 1], (--(list).count - at) * sizeof(void *))

tc_status tc_client_drop_database(tc_client *client, const char *name,
                                  tc_error *error __attribute__((unused)))
{
    const tc_database *database = tc_client_find_database(client, name);
    REMOVE(client->databases, database);
    return TC_OK;
}

tc_status tc_client_drop_series(tc_client *client, const tc_series *const *series, size_t count,
                                tc_error *error __attribute__((unused)))
{
    for (size_t i = 0; i < count; i++) {
        database_entry *database =
            (database_entry *)tc_client_find_database(client, series[i]->database);
        measurement_entry *measurement = (measurement_entry *)tc_database_find_measurement(
            &database->shown, series[i]->measurement);
        REMOVE(measurement->series, series[i]);
        begin_index(client, &measurement->shown);
        measurement->shown.series_count = measurement->series.count;
        if (measurement->series.count == 0)
            REMOVE(database->measurements, &measurement->shown);
        database->shown.measurement_count = database->measurements.count;
    }
    return TC_OK;
}

static measurement_entry *find_measurement(tc_client *client, const char *name)
{
    database_entry *database = (database_entry *)client->databases.items[0];
    const tc_measurement *known = tc_database_find_measurement(&database->shown, name);
    if (known != NULL)
        return (measurement_entry *)known;
    measurement_entry *entry = ql_allocate(&client->arena, 1, sizeof *entry);
    entry->shown.name = ql_copy_text(&client->arena, name);
    begin_index(client, &entry->shown);
    QL_MAKE_ROOM(&client->arena, database->measurements, 1);
    const tc_measurement **items = database->measurements.items;
    size_t place = database->measurements.count++;
    for (; place > 0 && strcmp(items[place - 1]->name, name) > 0; place--)
        items[place] = items[place - 1];
    items[place] = &entry->shown;
    database->shown.measurements = items;
    database->shown.measurement_count = database->measurements.count;
    return entry;
}

static bool is_series_of(const tc_series *series, const tc_record *record, const tc_field *field)
{
    bool same = series->tag_count == record->tag_count && strcmp(series->field, field->key) == 0;
    for (size_t i = 0; same && i < record->tag_count; i++)
        same = strcmp(series->tags[i].key, record->tags[i].key) == 0 &&
               strcmp(series->tags[i].value, record->tags[i].value) == 0;
    return same;
}

static series_entry *find_series(tc_client *client, const tc_record *record, const tc_field *field)
{
    ql_arena *arena = &client->arena;
    measurement_entry *measurement = find_measurement(client, record->measurement);
    for (size_t i = measurement->series.count; i-- > 0;)
        if (is_series_of(measurement->series.items[i], record, field))
            return (series_entry *)measurement->series.items[i];
    tc_tag *tags = ql_reserve(arena, record->tag_count, sizeof *tags);
    for (size_t i = 0; i < record->tag_count; i++)
        tags[i] = (tc_tag){ql_copy_text(arena, record->tags[i].key),
                           ql_copy_text(arena, record->tags[i].value)};
    series_entry *entry = ql_allocate(arena, 1, sizeof *entry);
    entry->shown = (tc_series){.database = "db",
                               .measurement = measurement->shown.name,
                               .tags = tags,
                               .tag_count = record->tag_count,
                               .field = ql_copy_text(arena, field->key),
                               .type = field->type};
    QL_PUSH(arena, measurement->series, &entry->shown);
    measurement->shown.series = measurement->series.items;
    measurement->shown.series_count = measurement->series.count;
    return entry;
}

void memory_client_write(tc_client *client, const char *lines, int64_t unit)
{
    tc_line_parser *parser = tc_line_parser_create();
    tc_line_parser_start(parser, lines, strlen(lines), unit, 0);
    for (tc_line line; tc_line_parser_next(parser, &line);) {
        if (line.problem != NULL)
            tc_panic(line.problem);
        for (size_t i = 0; i < line.record.field_count; i++) {
            series_entry *series = find_series(client, &line.record, &line.record.fields[i]);
            QL_MAKE_ROOM(&client->arena, series->points, 1);
            point *points = series->points.items;
            size_t place = series->points.count++;
            for (; place > 0 && points[place - 1].time > line.record.time; place--)
                points[place] = points[place - 1];
            points[place] = (point){line.record.time, line.record.fields[i].value, {0}};
            const tc_field *field = &line.record.fields[i];
            if (field->type == TC_FIELD_STRING)
                points[place].text =
                    (tc_point_text){ql_copy_bytes(&client->arena, field->text, field->text_length),
                                    field->text_length};
        }
    }
    tc_line_parser_destroy(parser);
}

tc_client *memory_client_create(const char *lines)
{
    tc_client *client = tc_alloc(1, sizeof *client);
    client->grant = (tc_grant){.from = INT64_MIN, .to = INT64_MAX};
    client->policy.keeps_points = client->keeps_strings = true;
    client->gap_first = 1;
    tc_error error;
    if (tc_settings_init(&client->settings, 10 * TC_SECOND, &error) != TC_OK ||
        tc_client_create_database(client, "db", &error) != TC_OK)
        tc_panic(error.message);
    memory_client_write(client, lines, TC_SECOND);
    return client;
}

static void read_series(const tc_client *client, const tc_read *read, size_t index,
                        tc_row_sink sink, void *context)
{
    const series_entry *series = (const series_entry *)read->series;
    const tc_kind kind = (tc_kind)read->series->type;
    tc_row *rows = tc_alloc(series->points.count, sizeof *rows);
    size_t count = 0;
    for (size_t i = 0; i < series->points.count; i++) {
        const point sample = series->points.items[i];
        if (sample.time < read->range.from || sample.time > read->range.to)
            continue;
        tc_range so_far = read->range;
        so_far.to = sample.time;
        const uint64_t window = tc_range_windows(&so_far) - 1;
        count += count == 0 || rows[count - 1].window != window;
        rows[count - 1].window = window;
        const tc_cell cell =
            tc_cell_of_point(kind, client->grant.resolution != 0 ? 0 : sample.time, sample.value);
        tc_cell_merge(kind, &rows[count - 1].cell, &cell);
    }
    /* In two calls, as a long answer comes. */
    sink(context, index, rows, count / 2);
    sink(context, index, rows + count / 2, count - count / 2);
    free(rows);
}

tc_policy tc_client_policy(const tc_client *client)
{
    return client->policy;
}

bool tc_client_keeps_strings(const tc_client *client)
{
    return client->keeps_strings && client->policy.keeps_points;
}

typedef struct {
    size_t next;
    uint64_t given;
} progress;

/* Gives about `most` more points, all those of one time together. */
static void read_some(const tc_client *client, tc_point_read *read, size_t index, progress *made,
                      size_t most, const tc_point_order *order)
{
    const series_entry *series = (const series_entry *)read->series;
    const size_t total = series->points.count;
    TC_SCOPED(tc_buffer_free) tc_buffer points = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer texts = {0};
    size_t count = 0;
    for (int64_t last = 0; made->next < total && (order->limit == 0 || made->given < order->limit);
         made->next++) {
        const point sample =
            series->points.items[order->descends ? total - 1 - made->next : made->next];
        if (count >= most && sample.time != last)
            break;
        if (sample.time < read->from || sample.time > read->to)
            continue;
        if (sample.time >= client->gap_first && sample.time <= client->gap_last) {
            read->gap_first = sample.time < read->gap_first ? sample.time : read->gap_first;
            read->gap_last = sample.time > read->gap_last ? sample.time : read->gap_last;
            continue;
        }
        tc_buffer_put(&points, &(tc_point){sample.time, sample.value}, sizeof(tc_point));
        tc_buffer_put(&texts, &sample.text, sizeof sample.text);
        last = sample.time;
        made->given++;
        count++;
    }
    if (count > 0)
        order->sink(order->context, index, (const tc_point *)points.bytes,
                    read->series->type == TC_FIELD_STRING ? (const tc_point_text *)texts.bytes
                                                          : NULL,
                    count);
    read->is_finished = count == 0;
}

tc_status tc_client_read_points(tc_client *client, tc_point_read *reads, size_t count,
                                const tc_point_order *order, tc_read_report *report,
                                tc_error *error __attribute__((unused)))
{
    TC_SCOPED(tc_free_pointer) progress *made = tc_alloc(count, sizeof *made);
    memory_request request = {.reads = count, .is_of_points = true};
    for (size_t i = 0; i < count; i++) {
        reads[i].gap_first = INT64_MAX;
        reads[i].gap_last = INT64_MIN;
    }
    for (size_t most = 1, unfinished = count; unfinished > 0; most += most < 4096 ? most : 0) {
        unfinished = 0;
        for (size_t i = 0; i < count; i++) {
            read_some(client, &reads[i], i, &made[i], most, order);
            unfinished += !reads[i].is_finished;
            request.points = made[i].given > request.points ? made[i].given : request.points;
        }
        order->catch_up(order->context);
    }
    QL_PUSH(&client->arena, client->requests, request);
    report->requests++;
    report->flags |= client->flags & TC_SCAN_DENIED;
    return TC_OK;
}

tc_status tc_client_read(tc_client *client, const tc_read *reads, size_t count,
                         const tc_range *shape, tc_row_sink sink, void *context,
                         tc_read_report *report, tc_error *error)
{
    QL_PUSH(
        &client->arena, client->requests,
        (memory_request){.reads = count,
                         .window_class = tc_range_window_class(shape, &client->settings, false)});
    for (size_t i = 0; i < count; i++)
        read_series(client, &reads[i], i, sink, context);
    report->requests++;
    report->flags |= client->flags;
    if (client->stale_reads == 0 && !client->names_behind)
        return TC_OK;
    client->stale_reads -= client->stale_reads > 0;
    client->names_behind = false;
    return tc_fail(error, TC_ERR_STALE, "the names have changed");
}
