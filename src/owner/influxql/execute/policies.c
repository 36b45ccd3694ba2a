/* Databases and their retention policies, by InfluxDB's rules. */
#include "owner/client/databases.h"
#include "owner/influxql/execute/execute.h"

#include <inttypes.h>
#include <string.h>

#define HOUR (3600 * TC_SECOND)
#define DAY (24 * HOUR)
#define CONFLICT "retention policy conflicts with an existing policy"

typedef QL_LIST(tc_retention_policy) policy_list;

/* A copy, which outlasts the client's names. */
static tc_status copy_policies(ql_run *run, const char *database, policy_list *list)
{
    size_t count;
    const tc_retention_policy *policies;
    TC_TRY(ql_find_policies(run, database, &policies, &count));
    *list = (policy_list){0};
    for (size_t i = 0; i < count; i++) {
        QL_PUSH(&run->arena, *list, policies[i]);
        list->items[i].name = ql_copy_text(&run->arena, policies[i].name);
    }
    return TC_OK;
}

static tc_retention_policy *find_policy(const policy_list *list, const char *name)
{
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i].name, name) == 0)
            return &list->items[i];
    return NULL;
}

static void make_default(policy_list *list, const tc_retention_policy *chosen)
{
    for (size_t i = 0; i < list->count; i++)
        list->items[i].is_default = &list->items[i] == chosen;
}

static int64_t shard_duration_for(int64_t asked, int64_t duration)
{
    if (asked > 0)
        return asked < HOUR ? HOUR : asked;
    return duration == 0 || duration >= 180 * DAY ? 7 * DAY : duration >= 2 * DAY ? DAY : HOUR;
}

static tc_status check_policy(ql_run *run, const tc_retention_policy *policy)
{
    if (policy->duration != 0 && policy->duration < HOUR)
        return tc_fail(run->error, TC_ERR_INPUT,
                       "retention policy duration must be at least 1h0m0s");
    if (policy->duration != 0 && policy->duration < policy->shard_duration)
        return tc_fail(run->error, TC_ERR_INPUT,
                       "retention policy duration must be greater than the shard duration");
    return TC_OK;
}

static tc_retention_policy new_policy(const ql_statement *create)
{
    const ql_policy_clauses *clauses = &create->policy;
    tc_retention_policy policy = tc_retention_policy_plain();
    policy.name = create->name != NULL ? create->name : policy.name;
    policy.duration = clauses->duration != QL_UNSET ? clauses->duration : policy.duration;
    policy.replicas = clauses->replicas != QL_UNSET ? clauses->replicas : policy.replicas;
    policy.shard_duration = shard_duration_for(clauses->shard_duration, policy.duration);
    return policy;
}

static bool matches(const ql_policy_clauses *clauses, const tc_retention_policy *policy)
{
    return (clauses->duration == QL_UNSET || clauses->duration == policy->duration) &&
           (clauses->replicas == QL_UNSET || clauses->replicas == policy->replicas) &&
           shard_duration_for(clauses->shard_duration, policy->duration) == policy->shard_duration;
}

static tc_status save(ql_run *run, const ql_statement *change, const policy_list *list)
{
    return tc_client_set_retention_policies(run->client, change->database, list->items, list->count,
                                            run->error);
}

static tc_status create_policy(ql_run *run, const ql_statement *create, bool is_default)
{
    tc_retention_policy policy = new_policy(create);
    policy_list list;
    TC_TRY(check_policy(run, &policy));
    TC_TRY(copy_policies(run, create->database, &list));
    const tc_retention_policy *present = find_policy(&list, policy.name);
    if (present != NULL && !matches(&create->policy, present))
        return tc_fail(run->error, TC_ERR_INPUT, "retention policy already exists");
    if (present != NULL)
        return is_default && !present->is_default ? tc_fail(run->error, TC_ERR_INPUT, CONFLICT)
                                                  : TC_OK;
    policy.is_default = false;
    QL_PUSH(&run->arena, list, policy);
    if (is_default)
        make_default(&list, &list.items[list.count - 1]);
    return save(run, create, &list);
}

static tc_status create_database(ql_run *run, const ql_statement *create)
{
    if (strcmp(create->database, ".") == 0 || strcmp(create->database, "..") == 0)
        return tc_fail(run->error, TC_ERR_INPUT, "invalid name");
    if (!create->has_policy)
        return tc_client_create_database(run->client, create->database, run->error);
    const tc_retention_policy policy = new_policy(create);
    TC_TRY(check_policy(run, &policy));
    TC_TRY(tc_client_create_database_with(run->client, create->database, &policy, run->error));
    /* Its clients have always sent this clause, and it has never erased anything. */
    if (tc_client_definition(run->client, create->database, TC_POLICIES_DEFINITION) == NULL) {
        ql_warn(run, "the WITH clause has no effect: the database is older than retention "
                     "policies, and keeps its data until ALTER RETENTION POLICY says otherwise");
        return TC_OK;
    }
    policy_list list;
    TC_TRY(copy_policies(run, create->database, &list));
    if (list.count == 0)
        return create_policy(run, create, true);
    const tc_retention_policy *present = find_policy(&list, policy.name);
    if (present == NULL || !present->is_default || !matches(&create->policy, present))
        return tc_fail(run->error, TC_ERR_INPUT, CONFLICT);
    return TC_OK;
}

static tc_status alter_policy(ql_run *run, const ql_statement *alter)
{
    const ql_policy_clauses *clauses = &alter->policy;
    policy_list list;
    TC_TRY(copy_policies(run, alter->database, &list));
    tc_retention_policy *policy = find_policy(&list, alter->name);
    if (policy == NULL)
        return tc_fail(run->error, TC_ERR_NOT_FOUND, "retention policy not found: %s", alter->name);
    const tc_retention_policy before = *policy;
    if (clauses->duration != QL_UNSET)
        policy->duration = clauses->duration;
    if (clauses->replicas != QL_UNSET)
        policy->replicas = clauses->replicas;
    if (clauses->shard_duration != QL_UNSET)
        policy->shard_duration = shard_duration_for(clauses->shard_duration, policy->duration);
    if (clauses->is_default)
        make_default(&list, policy);
    TC_TRY(check_policy(run, policy));
    const bool is_same =
        policy->duration == before.duration && policy->shard_duration == before.shard_duration &&
        policy->replicas == before.replicas && policy->is_default == before.is_default;
    return is_same ? TC_OK : save(run, alter, &list);
}

/* A policy that has series stays listed, so if the second step fails, the statement can be run
 * again. */
static tc_status drop_policy(ql_run *run, const ql_statement *drop)
{
    size_t count;
    if (tc_client_retention_policies(run->client, drop->database, &count) == NULL)
        return TC_OK;
    policy_list list;
    TC_TRY(copy_policies(run, drop->database, &list));
    tc_retention_policy *doomed = find_policy(&list, drop->name);
    if (doomed == NULL)
        return TC_OK;
    memmove(doomed, doomed + 1, (size_t)(list.items + --list.count - doomed) * sizeof *doomed);
    TC_TRY(save(run, drop, &list));
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    return tc_client_drop_policy(run->client, tc_path_join(drop->database, drop->name, &path),
                                 run->error);
}

tc_status ql_change_policies(ql_run *run, const ql_statement *change)
{
    switch (change->kind) {
    case QL_CREATE_DATABASE:
        return create_database(run, change);
    case QL_CREATE_POLICY:
        return create_policy(run, change, change->policy.is_default);
    case QL_ALTER_POLICY:
        return alter_policy(run, change);
    default:
        return drop_policy(run, change);
    }
}

/* As Go prints a duration of an hour or more. */
static ql_datum duration_text(ql_run *run, int64_t duration)
{
    if (duration == 0)
        return ql_text("0s");
    char *text = (char *)ql_format(
        &run->answer->arena, "%" PRId64 "h%" PRId64 "m%" PRId64 ".%09" PRId64 "s", duration / HOUR,
        duration / TC_SECOND / 60 % 60, duration / TC_SECOND % 60, duration % TC_SECOND);
    char *end = strchr(text, 's');
    while (end[-1] == '0')
        end--;
    memcpy(end - (end[-1] == '.'), "s", 2);
    return ql_text(text);
}

tc_status ql_show_policies(ql_run *run, const ql_statement *show)
{
    static const char *const columns[] = {"name", "duration", "shardGroupDuration", "replicaN",
                                          "default"};
    size_t count;
    const tc_retention_policy *policies;
    TC_TRY(ql_find_policies(run, show->database, &policies, &count));
    ql_datum *values = ql_add_table(run, NULL, columns, TC_COUNT_OF(columns), count);
    for (size_t i = 0; i < count; i++) {
        const ql_datum row[] = {
            ql_text(ql_keep(run, policies[i].name)), duration_text(run, policies[i].duration),
            duration_text(run, policies[i].shard_duration), ql_integer(policies[i].replicas),
            ql_boolean(policies[i].is_default)};
        memcpy(values + i * TC_COUNT_OF(row), row, sizeof row);
    }
    return TC_OK;
}
