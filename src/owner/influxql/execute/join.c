/* FROM (...) JOIN (...): pairs the tables that agree on the tags which both have, and of those the
 * rows of the same window. */
#include "owner/influxql/execute/column.h"
#include "owner/influxql/execute/execute.h"

#include <string.h>

/* False if they differ on a tag. `tags` has room for those of both. */
static bool merge_tags(const ql_table *left, const ql_table *right, tc_tag *tags, size_t *count)
{
    *count = 0;
    for (size_t l = 0, r = 0; l < left->tag_count || r < right->tag_count;) {
        const int32_t order = l == left->tag_count ? 1
                              : r == right->tag_count
                                  ? -1
                                  : strcmp(left->tags[l].key, right->tags[r].key);
        if (order == 0 && strcmp(left->tags[l].value, right->tags[r].value) != 0)
            return false;
        tags[(*count)++] = order <= 0 ? left->tags[l] : right->tags[r];
        l += order <= 0;
        r += order >= 0;
    }
    return true;
}

static void concatenate(void *both, const void *left, size_t left_size, const void *right,
                        size_t right_size)
{
    memcpy(mempcpy(both, left, left_size), right, right_size);
}

static void join_rows(ql_run *run, const ql_plan *plan, const ql_table *left, const ql_table *right,
                      ql_table *joined)
{
    /* Without windows each side has one row, whose time says little. */
    const bool timeless = ql_row_grid(plan->inner.items[0])->width == 0 && left->row_count == 1 &&
                          right->row_count == 1;
    const size_t most = left->row_count < right->row_count ? left->row_count : right->row_count;
    int64_t *times = ql_reserve(&run->arena, most, sizeof *times);
    ql_datum *values = ql_reserve(&run->arena, most * joined->column_count, sizeof *values);
    for (size_t l = 0, r = 0; l < left->row_count && r < right->row_count;) {
        if (timeless || left->times[l] == right->times[r]) {
            times[joined->row_count] = left->times[l];
            concatenate(values + joined->row_count++ * joined->column_count,
                        ql_table_row(left, l++), left->column_count * sizeof *values,
                        ql_table_row(right, r++), right->column_count * sizeof *values);
        } else if (ql_comes_before(plan, left->times[l], right->times[r])) {
            l++;
        } else {
            r++;
        }
    }
    joined->times = times;
    joined->values = values;
}

static bool repeats_time(const ql_table *table)
{
    for (size_t i = 1; i < table->row_count; i++)
        if (table->times[i] == table->times[i - 1])
            return true;
    return false;
}

static tc_status join_pair(ql_run *run, const ql_plan *plan, const ql_table *left,
                           const ql_table *right, ql_table joined, ql_tables *tables)
{
    if (repeats_time(left) || repeats_time(right))
        return tc_fail(run->error, TC_ERR_INPUT,
                       "a side of the JOIN has several rows for one time; GROUP BY its tags");
    joined.name = strcmp(left->name, right->name) == 0
                      ? left->name
                      : ql_format(&run->arena, "%s_%s", left->name, right->name);
    TC_TRY(ql_spend(run, (left->row_count + right->row_count) * joined.column_count +
                             joined.tag_count + (sizeof joined + strlen(joined.name)) / 8));
    const size_t tag_bytes = joined.tag_count * sizeof(tc_tag);
    joined.tags = memcpy(ql_reserve(&run->arena, tag_bytes, 1), joined.tags, tag_bytes);
    join_rows(run, plan, left, right, &joined);
    if (joined.row_count > 0)
        QL_PUSH(&run->arena, *tables, joined);
    return TC_OK;
}

tc_status ql_join(ql_run *run, const ql_plan *plan, ql_tables *left, const ql_tables *right)
{
    const ql_tables earlier = *left;
    *left = (ql_tables){0};
    if (earlier.count == 0 || right->count == 0)
        return TC_OK;
    /* The tables of one side have the same columns and tag keys. */
    const ql_table *first = &earlier.items[0];
    const ql_table *second = &right->items[0];
    ql_table joined = {.column_count = first->column_count + second->column_count};
    const char **columns = ql_reserve(&run->arena, joined.column_count, sizeof *columns);
    concatenate(columns, first->columns, first->column_count * sizeof *columns, second->columns,
                second->column_count * sizeof *columns);
    tc_tag *tags = ql_reserve(&run->arena, first->tag_count + second->tag_count, sizeof *tags);
    joined.columns = columns;
    joined.tags = tags;
    for (size_t l = 0; l < earlier.count; l++) {
        run->matcher.steps += right->count * (1 + first->tag_count + second->tag_count) / 2;
        TC_TRY(ql_spend(run, 0));
        for (size_t r = 0; r < right->count; r++)
            if (merge_tags(&earlier.items[l], &right->items[r], tags, &joined.tag_count))
                TC_TRY(join_pair(run, plan, &earlier.items[l], &right->items[r], joined, left));
    }
    return TC_OK;
}
