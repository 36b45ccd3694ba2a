/* CREATE and DROP. */
#include "owner/influxql/execute/execute.h"
#include "owner/influxql/plan/condition.h"

static tc_status drop_series(ql_run *run, const ql_statement *drop)
{
    ql_condition condition;
    TC_TRY(ql_split_condition(run, drop->condition, NULL, &condition));
    if (condition.mentions_time)
        return ql_refuse(run, drop->condition, "DROP SERIES doesn't support time in WHERE clause");
    ql_measurements measurements;
    TC_TRY(ql_find_measurements(run, drop, &measurements));
    QL_LIST(const tc_series *) doomed = {0};
    for (size_t m = 0; m < measurements.count; m++) {
        const tc_measurement *measurement = measurements.items[m];
        TC_TRY(ql_refuse_field_tests(run, condition.filter, measurement));
        for (size_t i = 0; i < measurement->series_count; i++) {
            const ql_row row = ql_row_of_series(measurement->series[i]);
            if (ql_passes(run, condition.filter, &row))
                QL_PUSH(&run->arena, doomed, measurement->series[i]);
        }
    }
    /* Past the limit on matching, the choice would be wrong. */
    TC_TRY(ql_spend(run, 0));
    if (doomed.count == 0)
        return TC_OK;
    return tc_client_drop_series(run->client, doomed.items, doomed.count, run->error);
}

tc_status ql_run_change(ql_run *run, const ql_statement *change)
{
    if (change->kind == QL_CREATE_DATABASE) {
        if (change->has_policy)
            ql_warn(run, "the WITH clause has no effect: retention is set for the whole store");
        return tc_client_create_database(run->client, change->database, run->error);
    }
    TC_TRY(tc_client_refresh(run->client, run->error));
    if (change->kind == QL_DROP_SERIES)
        return drop_series(run, change);
    if (tc_client_find_database(run->client, change->database) == NULL)
        return TC_OK;
    return tc_client_drop_database(run->client, change->database, run->error);
}
