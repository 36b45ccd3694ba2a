/* SHOW: lists of names, which need no request but the one that refreshes them. */
#include "owner/influxql/execute/execute.h"
#include "owner/influxql/plan/name_check.h"

#include <stdlib.h>
#include <string.h>

#define MAX_COLUMNS 3

/* A row of names. Those past its width are empty or NULL. */
typedef struct {
    const char *cells[MAX_COLUMNS];
} entry;

typedef QL_LIST(entry) entries;

typedef struct {
    const char *table_name; /* of the one table, unless: */
    bool by_measurement;
    const char *columns[MAX_COLUMNS];
} layout;

static const layout layouts[] = {
    [QL_SHOW_DATABASES] = {"databases", false, {"name"}},
    [QL_SHOW_MEASUREMENTS] = {"measurements", false, {"name"}},
    [QL_SHOW_SERIES] = {NULL, false, {"key"}},
    [QL_SHOW_TAG_KEYS] = {NULL, true, {"tagKey"}},
    [QL_SHOW_TAG_VALUES] = {NULL, true, {"key", "value"}},
    [QL_SHOW_FIELD_KEYS] = {NULL, true, {"fieldKey", "fieldType"}},
    [QL_SHOW_SKETCHES] = {NULL, true, {"fieldKey", "sketch", "tier"}},
};

/* InfluxDB estimates a count that no clause narrows, and names the column for that. */
static bool is_narrowed(const ql_statement *show)
{
    return show->exact || show->sources.count > 0 || show->condition != NULL;
}

static void add_count(ql_run *run, const ql_statement *show, const char *name, size_t count)
{
    static const char *const columns[] = {"count", "cardinality estimation"};
    *ql_add_table(run, name, &columns[name == NULL && !is_narrowed(show)], 1, 1) =
        ql_integer(count);
}

static tc_status add_list(ql_run *run, const ql_statement *show, const char *name,
                          const entries *list)
{
    const layout *shape = &layouts[show->kind];
    const size_t width = shape->columns[1] == NULL ? 1 : shape->columns[2] == NULL ? 2 : 3;
    size_t count = list->count > show->offset ? list->count - show->offset : 0;
    count = show->limit != 0 && show->limit < count ? show->limit : count;
    if (count == 0 && show->kind != QL_SHOW_DATABASES)
        return TC_OK;
    ql_datum *values = ql_add_table(run, name, shape->columns, width, count);
    for (size_t i = 0; i < count * width; i++)
        values[i] = ql_text(ql_keep(run, list->items[show->offset + i / width].cells[i % width]));
    return ql_spend(run, 0);
}

static bool wants_key(ql_run *run, const ql_statement *show, const char *key)
{
    for (size_t i = 0; i < show->keys.count; i++)
        if (ql_stands_for(run, show->keys.items[i], key))
            return !show->keys_negated;
    return show->keys.count == 0 || show->keys_negated;
}

static const char *type_name(tc_field_type type)
{
    return type == TC_FIELD_FLOAT     ? "float"
           : type == TC_FIELD_BOOLEAN ? "boolean"
           : type == TC_FIELD_STRING  ? "string"
                                      : "integer";
}

static void list_sketches(ql_run *run, const tc_series *series, entries *list)
{
    for (tc_sketch_type type = 0; type < TC_SKETCH_TYPES; type++) {
        if (series->sketches[type] == NULL)
            continue;
        char tier[TC_DURATION_TEXT_BYTES];
        (void)tc_duration_print(
            tc_sketch_width(&series->sketches[type]->sketch, tc_client_settings(run->client)),
            tier);
        QL_PUSH(&run->scratch, *list,
                (entry){{series->field, tc_sketch_name(type), ql_copy_text(&run->scratch, tier)}});
    }
}

static void list_series(ql_run *run, const ql_statement *show, const tc_series *series,
                        entries *list)
{
    TC_SCOPED(tc_buffer_free) tc_buffer key = {0};
    switch (show->kind) {
    case QL_SHOW_MEASUREMENTS:
        QL_PUSH(&run->scratch, *list, (entry){{series->measurement, ""}});
        break;
    case QL_SHOW_SERIES:
        ql_put_series_key(&key, series);
        QL_PUSH(&run->scratch, *list,
                (entry){{ql_copy_text(&run->scratch, tc_buffer_text(&key)), ""}});
        break;
    case QL_SHOW_SKETCHES:
        list_sketches(run, series, list);
        break;
    case QL_SHOW_FIELD_KEYS:
        QL_PUSH(&run->scratch, *list, (entry){{series->field, type_name(series->type)}});
        break;
    default:
        for (const tc_tag *tag = series->tags; tag < series->tags + series->tag_count; tag++)
            if (wants_key(run, show, tag->key))
                QL_PUSH(&run->scratch, *list,
                        (entry){{tag->key, show->kind == QL_SHOW_TAG_VALUES ? tag->value : ""}});
    }
}

static int compare_entries(const void *left_item, const void *right_item)
{
    const entry *left = left_item;
    const entry *right = right_item;
    const int32_t order = strcmp(left->cells[0], right->cells[0]);
    return order != 0 ? order : strcmp(left->cells[1], right->cells[1]);
}

/* SHOW MEASUREMENTS puts each test to the measurement as a whole: `host != 'a'` asks for one that
 * has the tag, and never with that value. */
static bool whole_passes(ql_run *run, const ql_expression *filter,
                         const tc_measurement *measurement)
{
    if (ql_joins_conditions(filter)) {
        for (size_t i = 0; i < filter->operands.count; i++)
            if (whole_passes(run, filter->operands.items[i], measurement) ==
                (filter->operation == QL_OR))
                return filter->operation == QL_OR;
        return filter->operation == QL_AND;
    }
    const bool negates = filter->kind == QL_OPERATION &&
                         (filter->operation == QL_NOT_EQUAL || filter->operation == QL_NOT_MATCH);
    const ql_expression *key = negates ? filter->operands.items[0] : NULL;
    const bool asks_all = key != NULL && key->kind == QL_NAME && !ql_is_measurement_name(key);
    bool any_passes = false;
    for (size_t i = 0; i < measurement->series_count; i++) {
        const ql_row row = ql_row_of_series(measurement->series[i]);
        if (asks_all && *ql_tag_value(row.tags, row.tag_count, key->name) == '\0')
            continue;
        const bool passes = ql_passes(run, filter, &row);
        if (passes != asks_all)
            return passes;
        any_passes |= passes;
    }
    return any_passes;
}

/* Appends the measurement's entries in order, each once. */
static tc_status list_measurement(ql_run *run, const ql_statement *show,
                                  const ql_expression *filter, const tc_measurement *measurement,
                                  entries *list)
{
    if (filter != NULL && show->kind == QL_SHOW_MEASUREMENTS && !show->cardinality) {
        if (!whole_passes(run, filter, measurement))
            return ql_spend(run, 0);
        filter = NULL;
    }
    const size_t first = list->count;
    for (size_t i = 0; i < measurement->series_count; i++) {
        const ql_row row = ql_row_of_series(measurement->series[i]);
        if (ql_passes(run, filter, &row))
            list_series(run, show, measurement->series[i], list);
        if (show->kind == QL_SHOW_MEASUREMENTS && list->count > first)
            break;
    }
    /* About what sorting costs. */
    run->matcher.steps += 16 * (list->count - first);
    TC_TRY(ql_spend(run, 0));
    if (list->count == first)
        return TC_OK;
    qsort(list->items + first, list->count - first, sizeof(entry), compare_entries);
    size_t kept = first + 1;
    for (size_t i = kept; i < list->count; i++)
        if (compare_entries(&list->items[i], &list->items[kept - 1]) != 0)
            list->items[kept++] = list->items[i];
    list->count = kept;
    return TC_OK;
}

static tc_status add_entries(ql_run *run, const ql_statement *show, const char *measurement,
                             const entries *list)
{
    if (!show->cardinality)
        return add_list(run, show,
                        measurement != NULL ? measurement : layouts[show->kind].table_name, list);
    if (list->count > 0 || (measurement == NULL && !is_narrowed(show)))
        add_count(run, show, measurement, list->count);
    return TC_OK;
}

static tc_status show_names(ql_run *run, const ql_statement *show)
{
    ql_measurements measurements;
    ql_condition condition;
    TC_TRY(ql_find_measurements(run, show, &measurements));
    TC_TRY(ql_split_condition(run, show->condition, NULL, &condition));
    if (condition.mentions_time && show->cardinality)
        return ql_refuse(run, show->condition,
                         "CARDINALITY doesn't support time in WHERE clause: it counts the names of "
                         "all times");
    if (condition.mentions_time)
        ql_warn(run, "SHOW ignores bounds on time: it lists the names of all times");
    if (show->series_limit != 0 || show->series_offset != 0 || show->descending)
        ql_warn(run, "SHOW ignores SLIMIT, SOFFSET and ORDER BY");
    TC_TRY(ql_check_tag_filter(run, show, &measurements, &condition.filter));
    const bool by_measurement =
        layouts[show->kind].by_measurement ||
        (show->kind == QL_SHOW_SERIES && show->cardinality && is_narrowed(show));
    entries list = {0};
    ql_arena_reset(&run->scratch);
    for (size_t i = 0; i < measurements.count; i++) {
        TC_TRY(list_measurement(run, show, condition.filter, measurements.items[i], &list));
        if (by_measurement) {
            TC_TRY(add_entries(run, show, measurements.items[i]->name, &list));
            list.count = 0;
        }
    }
    return by_measurement ? TC_OK : add_entries(run, show, NULL, &list);
}

static tc_status show_databases(ql_run *run, const ql_statement *show)
{
    size_t count;
    const tc_database *const *databases = tc_client_databases(run->client, &count);
    entries list = {0};
    for (size_t i = 0; i < count; i++)
        QL_PUSH(&run->arena, list, (entry){{databases[i]->name}});
    return add_entries(run, show, NULL, &list);
}

tc_status ql_run_show(ql_run *run, const ql_statement *show)
{
    TC_TRY(tc_client_refresh(run->client, run->error));
    if (show->kind == QL_SHOW_DATABASES)
        return show_databases(run, show);
    if (show->kind == QL_SHOW_CONTINUOUS)
        return ql_show_continuous(run);
    if (show->kind == QL_SHOW_POLICIES)
        return ql_show_policies(run, show);
    const tc_status status = show_names(run, show);
    /* Grafana tests a connection with this, perhaps before an agent has made the database. */
    if (status != TC_ERR_NOT_FOUND || show->kind != QL_SHOW_MEASUREMENTS)
        return status;
    ql_warn(run, run->error->message);
    return TC_OK;
}
