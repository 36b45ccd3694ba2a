#include "owner/export/series_set.h"

#include "common/base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define MAX_STALE_TRIES 100

tc_series_set tc_series_set_of(tc_client *client, const char *database, const tc_read *reads,
                               size_t count)
{
    const tc_series_set set = {client,
                               database,
                               count,
                               tc_alloc(count, sizeof(const tc_series *)),
                               tc_alloc(count, sizeof(uint32_t)),
                               tc_alloc(count, sizeof(uint64_t))};
    for (size_t i = 0; i < count; i++) {
        set.series[i] = reads[i].series;
        set.numbers[i] = reads[i].series->number;
        set.fingerprints[i] = tc_series_fingerprint(reads[i].series);
    }
    return set;
}

void tc_series_set_free(tc_series_set *set)
{
    free(set->series);
    free(set->numbers);
    free(set->fingerprints);
}

static tc_status find_series_again(tc_series_set *set, tc_error *error)
{
    uint32_t highest = 0;
    for (size_t i = 0; i < set->count; i++)
        highest = MAX(highest, set->numbers[i]);
    TC_SCOPED(tc_free_pointer)
    const tc_series **by_number = tc_alloc((size_t)highest + 1, sizeof(const tc_series *));
    const tc_database *database = tc_client_find_database(set->client, set->database);
    for (size_t m = 0; database != NULL && m < database->measurement_count; m++) {
        const tc_measurement *measurement = database->measurements[m];
        for (size_t i = 0; i < measurement->series_count; i++)
            if (measurement->series[i]->number <= highest)
                by_number[measurement->series[i]->number] = measurement->series[i];
    }
    for (size_t i = 0; i < set->count; i++)
        if ((set->series[i] = by_number[set->numbers[i]]) == NULL ||
            tc_series_fingerprint(set->series[i]) != set->fingerprints[i])
            return tc_fail(error, TC_ERR_STALE, "a series was dropped while it was being read");
    return TC_OK;
}

tc_status tc_series_set_retry(tc_series_set *set,
                              tc_status (*attempt)(const tc_series_set *, void *, tc_error *),
                              void *context, tc_error *error)
{
    tc_status status = attempt(set, context, error);
    for (uint32_t tries = 1; status == TC_ERR_STALE && tries < MAX_STALE_TRIES; tries++) {
        TC_TRY(find_series_again(set, error));
        status = attempt(set, context, error);
    }
    return status;
}

const char *tc_series_tag_or_empty(const tc_series *series, const char *key)
{
    for (uint32_t i = 0; i < series->tag_count; i++)
        if (strcmp(series->tags[i].key, key) == 0)
            return series->tags[i].value;
    return "";
}
