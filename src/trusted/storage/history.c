/* Which history this is. A run never has two records at one position, and each record is chained to
 * all before it, so a position and its run's random id name a whole history. */
#include "trusted/storage/state.h"

#include <string.h>

/* NULL at position 0. */
static const tc_run *run_at(const tc_store *store, uint64_t position)
{
    const tc_run *runs = (const tc_run *)store->runs.bytes;
    for (size_t i = store->runs.length / sizeof *runs; i > 0; i--)
        if (runs[i - 1].first_position <= position)
            return &runs[i - 1];
    return NULL;
}

void tc_store_advance(tc_store *store, const tc_record_header *record)
{
    const tc_chain chain = tc_record_chain(record);
    tc_run run = {.first_position = chain.position};
    memcpy(run.id, record->run, sizeof run.id);

    TC_SCOPED_LOCK(&store->mutex);
    const tc_run *last = run_at(store, chain.position);
    if (last == NULL || memcmp(last->id, run.id, sizeof run.id) != 0)
        tc_buffer_put(&store->runs, &run, sizeof run);
    store->head.chain = chain;
    store->head.log_bytes += TC_RECORD_OVERHEAD + record->length;
}

tc_store_point tc_store_point_of(tc_store *store, const tc_chain *chain)
{
    tc_store_point point = {.chain = *chain};
    memcpy(point.identity, store->header.identity, sizeof point.identity);
    TC_SCOPED_LOCK(&store->mutex);
    const tc_run *run = run_at(store, chain->position);
    if (run != NULL)
        memcpy(point.run, run->id, sizeof point.run);
    return point;
}

static tc_chain newest_chain(tc_store *store)
{
    TC_SCOPED_LOCK(&store->mutex);
    return store->head.chain;
}

tc_store_point tc_store_tip(tc_store *store)
{
    const tc_chain chain = newest_chain(store);
    return tc_store_point_of(store, &chain);
}

bool tc_store_passes(tc_store *store, const tc_store_point *point)
{
    if (point->chain.position > newest_chain(store).position)
        return false;
    const tc_store_point own = tc_store_point_of(store, &point->chain);
    return memcmp(&own, point, sizeof own) == 0;
}

static tc_history_mark mark_of(tc_store *store, uint64_t position)
{
    const tc_store_point point = tc_store_point_of(store, &(tc_chain){.position = position});
    tc_run place = {.first_position = position};
    memcpy(place.id, point.run, sizeof place.id);
    tc_history_mark mark = {.position = position};
    tc_mac_make(store->keys.mark, &place, sizeof place, mark.hash);
    return mark;
}

tc_history_mark tc_store_newest(tc_store *store)
{
    return mark_of(store, newest_chain(store).position);
}

bool tc_store_contains(tc_store *store, const tc_history_mark *mark)
{
    if (mark->position > newest_chain(store).position)
        return false;
    const tc_history_mark own = mark_of(store, mark->position);
    return memcmp(own.hash, mark->hash, sizeof own.hash) == 0;
}
