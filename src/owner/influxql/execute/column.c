#include "owner/influxql/execute/column.h"

tc_status ql_new_column(ql_run *run, uint64_t capacity, ql_column *column)
{
    TC_TRY(ql_spend(run, 1 + capacity));
    *column = (ql_column){.points = ql_reserve(&run->scratch, capacity, sizeof *column->points)};
    return TC_OK;
}

bool ql_next_time(const ql_plan *plan, const ql_column *columns, size_t count, int64_t *time)
{
    bool found = false;
    for (const ql_column *column = columns; column < columns + count; column++) {
        if (column->count > 0 && (!found || ql_comes_before(plan, column->points->time, *time))) {
            *time = column->points->time;
            found = true;
        }
    }
    return found;
}
