#include "owner/influxql/continuous.h"

#include "common/base/memory.h"
#include "owner/client/databases.h"

#include <jansson.h>

#define DEFINITION "continuous.1"
#define LAYOUT "{ssssss}"

ql_continuous_list ql_continuous_load(const tc_client *client, const char *database,
                                      ql_arena *arena)
{
    ql_continuous_list list = {0};
    const char *text = tc_client_definition(client, database, DEFINITION);
    json_t *array = text == NULL ? NULL : json_loads(text, 0, NULL);
    for (size_t i = 0; i < json_array_size(array); i++) {
        ql_continuous item;
        if (json_unpack(json_array_get(array, i), LAYOUT, "name", &item.name, "text", &item.text,
                        "policy", &item.policy) == 0)
            QL_PUSH(arena, list,
                    (ql_continuous){ql_copy_text(arena, item.name), ql_copy_text(arena, item.text),
                                    ql_copy_text(arena, item.policy)});
    }
    json_decref(array);
    return list;
}

tc_status ql_continuous_save(tc_client *client, const char *database,
                             const ql_continuous_list *list, tc_error *error)
{
    json_t *array = json_array();
    bool is_whole = true;
    for (const ql_continuous *item = list->items; item != list->items + list->count; item++)
        is_whole &=
            json_array_append_new(array, json_pack(LAYOUT, "name", item->name, "text", item->text,
                                                   "policy", item->policy)) == 0;
    TC_SCOPED(tc_free_pointer) char *text = json_dumps(array, JSON_COMPACT);
    json_decref(array);
    if (!is_whole || text == NULL)
        return tc_fail(error, TC_ERR_INPUT, "the continuous query is not UTF-8");
    return tc_client_define(client, database, DEFINITION, text, error);
}
