/* What each type of sketch takes up, for `timeclave info`. */
#ifndef TC_CLI_SKETCH_COSTS_H
#define TC_CLI_SKETCH_COSTS_H

#include "owner/client/client.h"

#include <jansson.h>

typedef struct {
    uint64_t series; /* that have such a sketch */
    uint64_t pages;
    uint64_t bytes;
} tc_sketch_cost;

TC_MUST_USE tc_status tc_sketch_costs_find(tc_client *client, tc_sketch_cost costs[TC_SKETCH_TYPES],
                                           tc_error *error);
/* These leave out the types that no series has. */
void tc_sketch_costs_print(const tc_sketch_cost costs[TC_SKETCH_TYPES]);
json_t *tc_sketch_costs_json(const tc_sketch_cost costs[TC_SKETCH_TYPES]);

#endif
