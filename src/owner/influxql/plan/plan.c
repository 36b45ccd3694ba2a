#include "owner/influxql/plan/plan.h"

#include "owner/client/catalogue/series_index.h"
#include "owner/influxql/limits.h"

#include <inttypes.h>

ql_span ql_reach(const ql_plan *plan, uint32_t lead)
{
    const ql_wide more = (ql_wide)lead * plan->grid.width;
    ql_span reach = plan->span;
    if (reach.from > reach.to)
        return reach;
    if (plan->descending)
        reach.to = ql_clamp(reach.to + more);
    else
        reach.from = ql_clamp(reach.from - more);
    return reach;
}

const ql_grid *ql_row_grid(const ql_plan *plan)
{
    return plan->aggregates.count > 0 || plan->inner.count == 0 ? &plan->grid
                                                                : ql_row_grid(plan->inner.items[0]);
}

tc_status ql_check_windows(ql_run *run, const ql_plan *plan, uint64_t windows)
{
    if (windows <= QL_MAX_WINDOWS)
        return TC_OK;
    if (plan->select->window != NULL)
        ql_blame(run, plan->select->window);
    return tc_fail(run->error, TC_ERR_LIMIT,
                   "the statement spans %" PRIu64 " windows, past the limit of %u; use wider "
                   "windows, or narrow the range with WHERE time >= ... AND time < ...%s",
                   windows, QL_MAX_WINDOWS,
                   plan->fill == QL_FILL_NONE ? "" : ", or skip empty windows with fill(none)");
}

void ql_add_source_keys(ql_run *run, const ql_plan *plan, ql_names *keys)
{
    for (size_t i = 0; i < plan->measurements.count; i++) {
        size_t count;
        const tc_series *const *samples =
            tc_measurement_samples(plan->measurements.items[i], &count);
        for (size_t s = 0; s < count; s++)
            ql_add_tag_keys(run, keys, samples[s]);
    }
    for (size_t i = 0; i < plan->inner.count; i++)
        for (size_t k = 0; k < plan->inner.items[i]->group_keys.count; k++)
            ql_names_add(run, keys, plan->inner.items[i]->group_keys.items[k]);
}
