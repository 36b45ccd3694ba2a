/* Series that are read over many requests, during which the store's names may change. */
#ifndef TC_EXPORT_SERIES_SET_H
#define TC_EXPORT_SERIES_SET_H

#include "owner/client/client.h"

typedef struct {
    tc_client *client;
    const char *database;
    size_t count;
    const tc_series **series;
    uint32_t *numbers; /* find the series again */
    uint64_t *fingerprints;
} tc_series_set;

/* The series of these reads. */
tc_series_set tc_series_set_of(tc_client *client, const char *database, const tc_read *reads,
                               size_t count);
void tc_series_set_free(tc_series_set *set);

/* Calls `attempt` until it is no longer stale, finding the series again in between. */
TC_MUST_USE tc_status tc_series_set_retry(tc_series_set *set,
                                          tc_status (*attempt)(const tc_series_set *, void *,
                                                               tc_error *),
                                          void *context, tc_error *error);

const char *tc_series_tag_or_empty(const tc_series *series, const char *key);

#endif
