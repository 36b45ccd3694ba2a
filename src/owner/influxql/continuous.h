/* A database's continuous queries, as they are stored: one definition, which is a JSON array of
 * objects with these three keys. */
#ifndef TC_INFLUXQL_CONTINUOUS_H
#define TC_INFLUXQL_CONTINUOUS_H

#include "owner/client/client.h"
#include "owner/influxql/arena.h"

typedef struct {
    const char *name;
    const char *text;   /* the statement that made it */
    const char *policy; /* the default then, which it goes on using */
} ql_continuous;

typedef QL_LIST(ql_continuous) ql_continuous_list;

/* Copies them into the arena. */
ql_continuous_list ql_continuous_load(const tc_client *client, const char *database,
                                      ql_arena *arena);
/* Fails as tc_client_define does. */
TC_MUST_USE tc_status ql_continuous_save(tc_client *client, const char *database,
                                         const ql_continuous_list *list, tc_error *error);

#endif
