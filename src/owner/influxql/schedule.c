#include "owner/influxql/schedule.h"

#include "common/base/memory.h"
#include "owner/client/databases.h"
#include "owner/influxql/continuous.h"
#include "owner/influxql/parse/syntax.h"
#include "owner/support/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *database;
    ql_continuous query;
    int64_t due;
} entry;

struct tc_schedule {
    ql_arena arena;
    QL_LIST(entry) entries;
};

tc_schedule *tc_schedule_create(void)
{
    return tc_alloc(1, sizeof(tc_schedule));
}

void tc_schedule_destroy(tc_schedule *schedule)
{
    ql_arena_free(&schedule->arena);
    free(schedule);
}

/* The text names the query and its database. */
static int64_t due_of(const tc_schedule *schedule, const char *text)
{
    for (size_t i = 0; i < schedule->entries.count; i++)
        if (strcmp(schedule->entries.items[i].query.text, text) == 0)
            return schedule->entries.items[i].due;
    return QL_FIRST_TURN;
}

static void reload(tc_schedule *schedule, const tc_client *client)
{
    tc_schedule fresh = {0};
    size_t count;
    const tc_database *const *databases = tc_client_databases(client, &count);
    for (size_t d = 0; d < count; d++) {
        const char *database = ql_copy_text(&fresh.arena, databases[d]->name);
        const ql_continuous_list list = ql_continuous_load(client, database, &fresh.arena);
        for (size_t i = 0; i < list.count; i++)
            QL_PUSH(&fresh.arena, fresh.entries,
                    (entry){database, list.items[i], due_of(schedule, list.items[i].text)});
    }
    ql_arena_free(&schedule->arena);
    *schedule = fresh;
}

static tc_status run_once(const entry *item, tc_client *client, int64_t now, ql_turn *turn,
                          tc_error *error)
{
    tc_query *query;
    TC_TRY(tc_query_parse(item->query.text, strlen(item->query.text), NULL, &query, NULL, error));
    tc_status status = TC_OK;
    if (query->statements.count == 1 && query->statements.items[0]->kind == QL_CREATE_CONTINUOUS) {
        ql_statement statement = *query->statements.items[0];
        statement.kind = QL_RUN_CONTINUOUS;
        statement.continuous.turn = turn;
        query->statements.items[0] = &statement;
        TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
        tc_answer *answer = tc_query_run(
            query, client, tc_path_join(item->database, item->query.policy, &path), now);
        if (tc_answer_failure(answer) != NULL) {
            *error = *tc_answer_failure(answer);
            status = error->status;
        }
        tc_answer_destroy(answer);
    }
    tc_query_destroy(query);
    return status;
}

static void report(const entry *item, const tc_error *failure)
{
    TC_SCOPED(tc_buffer_free) tc_buffer message = {0};
    tc_buffer_put_printable(&message, failure->message, strlen(failure->message));
    (void)fprintf(stderr, "timeclave: continuous query \"%s\" on \"%s\" failed: %s\n",
                  tc_excerpt_of_name(item->query.name).text,
                  tc_excerpt_of_name(item->database).text, tc_buffer_text(&message));
}

tc_status tc_schedule_run(tc_schedule *schedule, tc_client *client, int64_t now, tc_error *error)
{
    TC_TRY(tc_client_refresh(client, error));
    reload(schedule, client);
    for (size_t i = 0; i < schedule->entries.count; i++) {
        entry *item = &schedule->entries.items[i];
        if (item->due > now)
            continue;
        ql_turn turn = {item->due, INT64_MAX};
        const tc_status status = run_once(item, client, now, &turn, error);
        if (status == TC_ERR_UNAVAILABLE || status == TC_ERR_UNTRUSTED)
            return status;
        if (status != TC_OK)
            report(item, error);
        item->due = turn.next;
    }
    return TC_OK;
}

int64_t tc_schedule_next(const tc_schedule *schedule)
{
    int64_t next = INT64_MAX;
    for (size_t i = 0; i < schedule->entries.count; i++)
        next = schedule->entries.items[i].due < next ? schedule->entries.items[i].due : next;
    return next;
}
