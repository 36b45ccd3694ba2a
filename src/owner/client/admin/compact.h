/* Giving back what dropped series took: their numbers, and the room of their names. */
#ifndef TC_CLIENT_COMPACT_H
#define TC_CLIENT_COMPACT_H

#include "owner/client/state.h"

/* The numbers that had no name, and were taken from their databases, in one drop. Starts as {0}. */
typedef struct {
    uint64_t *numbers;            /* a bitmap up to TC_MAX_SERIES */
    tc_catalogue_version version; /* just after that drop */
    uint32_t restores;
} tc_released;

/* These two are in drop.c. */
void tc_released_free(tc_released *released);

/* Drops the series and every number without a name. If one of the series holds a point
 * from `since` on, it drops nothing and fails with TC_ERR_BUSY. With no `released`, it is a
 * plain drop of the series. */
TC_MUST_USE tc_status tc_client_drop_idle(tc_client *client, const tc_series *const *series,
                                          size_t count, int64_t since, tc_released *released,
                                          tc_error *error);

bool tc_client_is_worth_compacting(const tc_client *client);
/* Lets new series have the released numbers, and compacts the catalogue if that is worth it. Does
 * nothing if another drop has come since. */
TC_MUST_USE tc_status tc_client_compact(tc_client *client, tc_released *released, tc_error *error);

#endif
