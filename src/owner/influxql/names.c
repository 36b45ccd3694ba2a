#include "owner/influxql/names.h"

#include <stdlib.h>
#include <string.h>

#define NOT_FOUND "database not found: %s"

static const char *database_name(const ql_run *run, const char *name)
{
    return name == NULL || *name == '\0' ? run->database : name;
}

tc_status ql_find_policies(ql_run *run, const char *name, const tc_retention_policy **policies,
                           size_t *count)
{
    name = database_name(run, name);
    if (*name == '\0')
        return tc_fail(run->error, TC_ERR_INPUT, "database name required");
    *policies = tc_client_retention_policies(run->client, name, count);
    if (*policies != NULL)
        return TC_OK;
    TC_TRY(tc_client_refresh(run->client, run->error));
    if (tc_client_retention_policies(run->client, name, count) != NULL)
        return tc_fail(run->error, TC_ERR_STALE, "the names have changed");
    return tc_fail(run->error, TC_ERR_NOT_FOUND, NOT_FOUND, name);
}

static bool names_policy(const ql_source *source)
{
    return source->policy != NULL && *source->policy != '\0';
}

/* The query's policy is one of the query's database. */
static const char *policy_name(const ql_run *run, const ql_source *source)
{
    if (names_policy(source))
        return source->policy;
    return strcmp(database_name(run, source->database), run->database) == 0 ? run->policy : "";
}

void ql_tell_missing_policy(const ql_run *run, const ql_source *source, tc_error *error)
{
    if (*policy_name(run, source) == '\0')
        tc_error_set(error, TC_ERR_NOT_FOUND, "default retention policy not set for: %s",
                     database_name(run, source->database));
    else
        tc_error_set(error, TC_ERR_NOT_FOUND, "retention policy not found: %s",
                     policy_name(run, source));
}

/* Grafana's editor calls the default policy "default". */
const tc_retention_policy *ql_policy_of(const ql_run *run, const ql_source *source,
                                        const tc_retention_policy *policies, size_t count)
{
    const char *name = policy_name(run, source);
    const tc_retention_policy *found = NULL;
    for (size_t i = 0; i < count; i++) {
        if (strcmp(policies[i].name, name) == 0)
            return &policies[i];
        if (policies[i].is_default && (*name == '\0' || strcmp(name, "default") == 0))
            found = &policies[i];
    }
    return found;
}

bool ql_stands_for(ql_run *run, const ql_expression *selector, const char *name)
{
    run->matcher.steps++;
    if (selector->kind == QL_NAME)
        return strcmp(selector->name, name) == 0;
    return selector->pattern == NULL || ql_matches(&run->matcher, selector->pattern, name);
}

static tc_status add_matches(ql_run *run, const tc_database *database, const ql_source *source,
                             ql_measurements *found)
{
    if (source->measurement->kind == QL_NAME) {
        const tc_measurement *named =
            tc_database_find_measurement(database, source->measurement->name);
        if (named != NULL)
            QL_PUSH(&run->arena, *found, named);
        return TC_OK;
    }
    const size_t before = found->count;
    for (size_t i = 0; i < database->measurement_count; i++)
        if (ql_stands_for(run, source->measurement, database->measurements[i]->name))
            QL_PUSH(&run->arena, *found, database->measurements[i]);
    return ql_spend(run, found->count - before);
}

/* A policy in FROM narrows an erasure, which InfluxDB would refuse, but not a list of tags. */
static bool spans_policies(const ql_statement *statement, const ql_source *source)
{
    if (ql_changes(statement->kind))
        return !names_policy(source);
    return statement->kind != QL_SELECT && statement->kind != QL_SHOW_FIELD_KEYS &&
           statement->kind != QL_SHOW_SKETCHES;
}

static tc_status add_source(ql_run *run, const ql_statement *statement, const ql_source *source,
                            ql_measurements *found)
{
    const char *name =
        database_name(run, source->database != NULL ? source->database : statement->database);
    const bool is_select = statement->kind == QL_SELECT;
    size_t count;
    const tc_retention_policy *policies = tc_client_retention_policies(run->client, name, &count);
    /* The credential may hide it. The padded read also finds out if the names are stale. */
    if (is_select && *name != '\0' && policies == NULL) {
        tc_error_set(&run->refusal, TC_ERR_NOT_FOUND, NOT_FOUND, name);
        return TC_OK;
    }
    TC_TRY(ql_find_policies(run, name, &policies, &count));
    const bool spans = spans_policies(statement, source);
    const tc_retention_policy *policy = ql_policy_of(run, source, policies, count);
    if (policy == NULL && (!spans || names_policy(source))) {
        ql_tell_missing_policy(run, source, is_select ? &run->refusal : run->error);
        return is_select ? TC_OK : TC_ERR_NOT_FOUND;
    }
    for (size_t i = 0; i < count; i++)
        if (spans || &policies[i] == policy)
            TC_TRY(add_matches(run, policies[i].data, source, found));
    return TC_OK;
}

static int compare_measurements(const void *left_item, const void *right_item)
{
    const tc_measurement *left = *(const tc_measurement *const *)left_item;
    const tc_measurement *right = *(const tc_measurement *const *)right_item;
    const int32_t order = strcmp(left->name, right->name);
    if (order != 0 || left->series_count == 0 || right->series_count == 0)
        return order;
    const tc_series *one = left->series[0];
    const tc_series *other = right->series[0];
    const int32_t by_database = strcmp(one->database, other->database);
    return by_database != 0 ? by_database
                            : (one->number > other->number) - (one->number < other->number);
}

static void merge_namesakes(ql_run *run, ql_measurements *measurements)
{
    const tc_measurement **items = measurements->items;
    size_t kept = 0;
    for (size_t first = 0, end = 1; first < measurements->count; first = end++) {
        while (end < measurements->count && strcmp(items[end]->name, items[first]->name) == 0)
            end++;
        if (end - first > 1) {
            QL_LIST(const tc_series *) series = {0};
            for (size_t m = first; m < end; m++)
                for (size_t i = 0; i < items[m]->series_count; i++)
                    QL_PUSH(&run->arena, series, items[m]->series[i]);
            tc_measurement *merged = ql_reserve(&run->arena, 1, sizeof *merged);
            *merged = (tc_measurement){items[first]->name, series.items, series.count, NULL};
            items[first] = merged;
        }
        items[kept++] = items[first];
    }
    measurements->count = kept;
}

tc_status ql_find_measurements(ql_run *run, const ql_statement *statement,
                               ql_measurements *measurements)
{
    static const ql_expression star = {.kind = QL_WILDCARD};
    *measurements = (ql_measurements){0};
    if (statement->sources.count == 0)
        TC_TRY(add_source(run, statement, &(ql_source){.measurement = &star}, measurements));
    for (size_t i = 0; i < statement->sources.count; i++)
        TC_TRY(add_source(run, statement, &statement->sources.items[i], measurements));
    if (measurements->count < 2)
        return TC_OK;
    const tc_measurement **items = measurements->items;
    qsort(items, measurements->count, sizeof(const tc_measurement *), compare_measurements);
    size_t kept = 1;
    for (size_t i = 1; i < measurements->count; i++)
        if (items[i] != items[kept - 1])
            items[kept++] = items[i];
    measurements->count = kept;
    if (statement->kind != QL_SELECT)
        merge_namesakes(run, measurements);
    return TC_OK;
}

const char *ql_tag_value(const tc_tag *tags, size_t count, const char *key)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(tags[i].key, key) == 0)
            return tags[i].value;
    return "";
}

bool ql_names_find(const ql_names *set, const char *name, size_t *place)
{
    size_t high = set->count;
    for (*place = 0; *place < high;) {
        const size_t middle = (*place + high) / 2;
        const int32_t order = strcmp(set->items[middle], name);
        if (order == 0) {
            *place = middle;
            return true;
        }
        if (order < 0)
            *place = middle + 1;
        else
            high = middle;
    }
    return false;
}

bool ql_names_have(const ql_names *set, const char *name)
{
    size_t place;
    return ql_names_find(set, name, &place);
}

void ql_names_add(ql_run *run, ql_names *set, const char *name)
{
    size_t place;
    run->matcher.steps++;
    if (ql_names_find(set, name, &place))
        return;
    QL_MAKE_ROOM(&run->arena, *set, 1);
    memmove(set->items + place + 1, set->items + place, (set->count++ - place) * sizeof name);
    set->items[place] = name;
}

void ql_add_tag_keys(ql_run *run, ql_names *set, const tc_series *series)
{
    for (uint32_t i = 0; i < series->tag_count; i++)
        ql_names_add(run, set, series->tags[i].key);
}
