/* Whether the sides of a JOIN fit together: the same windows, and different column names. */
#include "owner/influxql/plan/plan.h"

#include <string.h>

/* Whether the windows of one lie where the other's do, all through the range that both have. */
static bool are_aligned(const ql_plan *left, const ql_plan *right)
{
    const ql_grid *grids[] = {ql_row_grid(left), ql_row_grid(right)};
    if (grids[0]->width != grids[1]->width)
        return false;
    const ql_span shared = ql_overlap(left->span, right->span);
    ql_span spans[] = {shared, shared};
    ql_stretch stretches[2];
    while (ql_take_stretch(grids[0], &spans[0], &stretches[0]) &&
           ql_take_stretch(grids[1], &spans[1], &stretches[1]))
        if (memcmp(&stretches[0].range, &stretches[1].range, sizeof(tc_range)) != 0)
            return false;
    return true;
}

tc_status ql_check_join(ql_run *run, const ql_plan *plan)
{
    ql_names columns = {0};
    for (size_t i = 0; i < plan->inner.count; i++) {
        const ql_plan *side = plan->inner.items[i];
        if (!are_aligned(plan->inner.items[0], side))
            return ql_refuse(run, side->select->fields.items[0].expression,
                             "JOIN needs the same windows on all sides: give them one GROUP BY "
                             "time(), with one offset and tz()");
        for (size_t c = 0; c < side->columns.count; c++) {
            if (ql_names_have(&columns, side->columns.items[c]))
                return ql_refuse(run, side->terms.items[c]->source,
                                 "JOIN has two columns named %s; rename one with AS",
                                 ql_quoted(run, side->columns.items[c]));
            ql_names_add(run, &columns, side->columns.items[c]);
        }
    }
    return TC_OK;
}
