#include "owner/cli/sketch_costs.h"

#include "common/base/buffer.h"
#include "owner/cli/report.h"
#include "owner/client/admin.h"
#include "owner/client/databases.h"

#include <inttypes.h>
#include <stdio.h>

static void list_parts(const tc_measurement *measurement, tc_sketch_type type, tc_buffer *numbers,
                       tc_sketch_cost *cost)
{
    for (size_t i = 0; i < measurement->series_count; i++) {
        const tc_series_sketch *own = measurement->series[i]->sketches[type];
        cost->series += own != NULL;
        for (uint32_t part = 0; own != NULL && part < own->sketch.parts; part++)
            tc_buffer_put_u32(numbers, own->first + part);
    }
}

static tc_status find_cost(tc_client *client, tc_sketch_type type, tc_sketch_cost *cost,
                           tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer numbers = {0};
    size_t count;
    const tc_database *const *databases = tc_client_databases(client, &count);
    *cost = (tc_sketch_cost){0};
    for (size_t d = 0; d < count; d++) {
        size_t policy_count;
        const tc_retention_policy *policies =
            tc_client_retention_policies(client, databases[d]->name, &policy_count);
        for (size_t p = 0; p < policy_count; p++)
            for (size_t m = 0; m < policies[p].data->measurement_count; m++)
                list_parts(policies[p].data->measurements[m], type, &numbers, cost);
    }
    if (cost->series == 0)
        return TC_OK;
    tc_stats_reply figures;
    TC_TRY(tc_client_stats(client, (const uint32_t *)numbers.bytes,
                           numbers.length / sizeof(uint32_t), &figures, error));
    cost->pages = figures.leaves;
    for (size_t tier = 0; tier < TC_MAX_TIERS; tier++)
        cost->pages += figures.pages[tier];
    cost->bytes = cost->pages * figures.page_bytes;
    return TC_OK;
}

tc_status tc_sketch_costs_find(tc_client *client, tc_sketch_cost costs[TC_SKETCH_TYPES],
                               tc_error *error)
{
    for (tc_sketch_type type = 0; type < TC_SKETCH_TYPES; type++)
        TC_TRY(find_cost(client, type, &costs[type], error));
    return TC_OK;
}

void tc_sketch_costs_print(const tc_sketch_cost costs[TC_SKETCH_TYPES])
{
    bool has_heading = false;
    for (tc_sketch_type type = 0; type < TC_SKETCH_TYPES; type++) {
        if (costs[type].series == 0)
            continue;
        if (!has_heading)
            printf("\n%-24s %12s %12s  %s\n", "Of which sketches", "Pages", "Size", "Series");
        has_heading = true;
        printf("%-24s %12" PRIu64 " %12s  %" PRIu64 "\n", tc_sketch_name(type), costs[type].pages,
               tc_size_text_of(costs[type].bytes).text, costs[type].series);
    }
}

json_t *tc_sketch_costs_json(const tc_sketch_cost costs[TC_SKETCH_TYPES])
{
    json_t *list = json_array();
    for (tc_sketch_type type = 0; type < TC_SKETCH_TYPES; type++)
        if (costs[type].series > 0)
            (void)json_array_append_new(list,
                                        json_pack("{ss sI sI sI}", "sketch", tc_sketch_name(type),
                                                  "series", (json_int_t)costs[type].series, "pages",
                                                  (json_int_t)costs[type].pages, "bytes",
                                                  (json_int_t)costs[type].bytes));
    return list;
}
