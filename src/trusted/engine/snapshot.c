/* The engine as a stream of words:
 *
 *     shape | policy | extent | points_from | each series' database | records
 *
 * Version 1 has no policy and no points_from. A record is a key and a block as layout.h gives it,
 * or padding if the key is 0; they come in any order. A stored link's position is 1 or 0.
 *
 * Loading gives each block the position f(key), for a fresh pseudo-random f. A parent can compute
 * that for its children, so the blocks need no sorting, and no position outlives a restart. */
#include "trusted/engine/state.h"

#include <inttypes.h>

#define SNAPSHOT_VERSION 2
#define BATCH_RECORDS 64
#define BATCH_SERIES TC_MIN_SERIES_CAPACITY

/* Public. */
typedef struct {
    uint64_t version;
    uint64_t height;
    uint64_t ever_written;
    uint64_t series_capacity;
    uint64_t page_capacity;
    uint64_t records;
} shape;

static tc_status move_words(const tc_byte_stream *stream, void *words, size_t count,
                            tc_error *error)
{
    return stream->transfer(stream->context, words, count * sizeof(uint64_t), error);
}

/* Replaces the position in a link that has one. The first words of a leaf are no links. */
static uint64_t relink(uint64_t key, uint64_t link, uint64_t position)
{
    const tc_mask changes = tc_nonzero(link & TC_LINK_POSITION) & ~tc_is_leaf_key(key);
    return tc_select(changes & TC_LINK_POSITION, position, link);
}

static tc_status save_directory(tc_engine *engine, const tc_byte_stream *sink, tc_error *error)
{
    for (uint64_t first = 0; first < engine->series_capacity; first += BATCH_SERIES) {
        uint64_t databases[BATCH_SERIES];
        tc_engine_lock(engine);
        for (size_t i = 0; i < BATCH_SERIES; i++)
            databases[i] = tc_position_map_access(engine->directory, first + i, 0, 0) >> 32;
        const tc_status status = tc_engine_check(engine, error);
        tc_engine_unlock(engine);
        TC_TRY(status);
        TC_TRY(move_words(sink, databases, BATCH_SERIES, error));
    }
    return TC_OK;
}

static tc_status save_pages(tc_engine *engine, uint64_t records, const tc_byte_stream *sink,
                            tc_error *error)
{
    const size_t words = 1 + engine->page_words;
    TC_SCOPED(tc_free_pointer) uint64_t *batch = tc_alloc(BATCH_RECORDS * words, sizeof *batch);
    for (uint64_t left = records; left > 0; left -= tc_min(left, BATCH_RECORDS)) {
        tc_oram_image_read(engine->pages, tc_min(left, BATCH_RECORDS), batch);
        for (size_t i = 0; i < tc_min(left, BATCH_RECORDS); i++) {
            uint64_t *links = batch + i * words + 1;
            for (size_t lane = 0; lane < TC_PAGE_CELLS; lane++)
                links[lane] = relink(links[-1], links[lane], 1);
        }
        TC_TRY(move_words(sink, batch, tc_min(left, BATCH_RECORDS) * words, error));
    }
    return TC_OK;
}

static tc_status save_shape(tc_engine *engine, uint64_t records, const tc_byte_stream *sink,
                            tc_error *error)
{
    shape saved = {.version = SNAPSHOT_VERSION,
                   .height = engine->geometry.height,
                   .ever_written = engine->ever_written,
                   .series_capacity = engine->series_capacity,
                   .page_capacity = tc_oram_get_config(engine->pages)->capacity,
                   .records = records};
    tc_extent *extent = &engine->frozen_extent;
    extent->series = engine->extent.series;
    extent->pages = engine->extent.pages;
    TC_TRY(sink->transfer(sink->context, &saved, sizeof saved, error));
    TC_TRY(sink->transfer(sink->context, &engine->policy, sizeof engine->policy, error));
    TC_TRY(sink->transfer(sink->context, extent, sizeof *extent, error));
    return move_words(sink, &engine->points_from, 1, error);
}

/* Nothing later reaches the trees while `flushing` is held, which is until the image has begun. */
tc_status tc_engine_freeze(tc_engine *engine, tc_error *error)
{
    TC_TRY(tc_buffer_seal(engine, error));
    tc_ticket_lock_acquire(&engine->buffer.flushing);
    engine->is_frozen = true;
    engine->frozen_generations = engine->buffer.sealed;
    engine->frozen_extent.first_interval = engine->extent.first_interval;
    engine->frozen_extent.last_interval = engine->extent.last_interval;
    return TC_OK;
}

tc_status tc_engine_save(tc_engine *engine, const tc_byte_stream *sink, tc_error *error)
{
    if (!engine->is_frozen)
        TC_TRY(tc_engine_freeze(engine, error));
    engine->is_frozen = false;
    engine->buffer.tenders++;
    tc_status status = tc_buffer_flush_held(engine, engine->frozen_generations, error);
    tc_engine_lock(engine);
    const uint64_t records = tc_oram_image_begin(engine->pages);
    if (status == TC_OK)
        status = tc_engine_check(engine, error);
    tc_engine_unlock(engine);
    if (status == TC_OK)
        status = save_shape(engine, records, sink, error);
    tc_ticket_lock_release(&engine->buffer.flushing);
    if (status == TC_OK)
        status = save_directory(engine, sink, error);
    if (status == TC_OK)
        status = save_pages(engine, records, sink, error);
    tc_oram_image_end(engine->pages);
    engine->buffer.tenders--;
    return status;
}

static tc_status load_shape(tc_engine *engine, const tc_byte_stream *source, uint64_t *records,
                            tc_error *error)
{
    shape saved;
    TC_TRY(source->transfer(source->context, &saved, sizeof saved, error));
    /* Safe to reveal: the size classes that were public when the snapshot was taken. */
    tc_declassify("snapshot-shape", &saved, sizeof saved);
    if (saved.version < 1 || saved.version > SNAPSHOT_VERSION)
        return tc_fail(error, TC_ERR_VERSION,
                       "the snapshot's pages have format %" PRIu64 ", which needs a newer release",
                       saved.version);
    if (saved.height < TC_MIN_HEIGHT || saved.height > engine->settings.tier_count ||
        !tc_is_size_class(saved.series_capacity) || saved.series_capacity < BATCH_SERIES ||
        saved.series_capacity > (uint64_t)TC_MAX_SERIES + 1)
        return tc_fail(error, TC_ERR_DAMAGED, "the snapshot does not fit the store's settings");
    tc_policy policy = {0};
    if (saved.version > 1)
        TC_TRY(source->transfer(source->context, &policy, sizeof policy, error));
    /* Safe to reveal: one of the store's settings. */
    tc_declassify("snapshot-shape", &policy, sizeof policy);
    TC_TRY(tc_engine_adopt_policy(engine, policy, error));
    TC_TRY(source->transfer(source->context, &engine->extent, sizeof engine->extent, error));
    if (saved.version > 1)
        TC_TRY(move_words(source, &engine->points_from, 1, error));

    tc_geometry_init(&engine->geometry, &engine->settings, (uint32_t)saved.height);
    engine->ever_written = saved.ever_written != 0;
    engine->content = engine->extent.pages * TC_PAGE_SHARES;
    TC_TRY(tc_capacity_fit(engine, error));
    *records = saved.records;
    return tc_directory_resize(engine, (uint32_t)saved.series_capacity, error);
}

static tc_status load_directory(tc_engine *engine, const tc_byte_stream *source, tc_error *error)
{
    for (uint64_t first = 0; first < engine->series_capacity; first += BATCH_SERIES) {
        uint64_t databases[BATCH_SERIES];
        uint64_t roots[BATCH_SERIES];
        TC_TRY(move_words(source, databases, BATCH_SERIES, error));
        for (size_t i = 0; i < BATCH_SERIES; i++)
            roots[i] = tc_root_key(first + i);
        tc_random_map(&engine->random, roots, BATCH_SERIES);
        for (size_t i = 0; i < BATCH_SERIES; i++)
            (void)tc_position_map_access(engine->directory, first + i, UINT64_MAX,
                                         databases[i] << 32 | tc_position_from(roots[i]));
    }
    return TC_OK;
}

static void load_page(tc_engine *engine, uint64_t key, uint64_t *payload)
{
    uint64_t keys[TC_PAGE_CELLS + 1];
    tc_child_keys(&engine->geometry, key, payload, keys);
    keys[TC_PAGE_CELLS] = key;
    tc_random_map(&engine->random, keys, TC_COUNT_OF(keys));
    for (size_t lane = 0; lane < TC_PAGE_CELLS; lane++)
        payload[lane] = relink(key, payload[lane], tc_position_from(keys[lane]));
    tc_oram_insert(engine->pages, key, tc_position_from(keys[TC_PAGE_CELLS]), payload);
}

tc_status tc_engine_load(tc_engine *engine, const tc_byte_stream *source, tc_error *error)
{
    uint64_t records = 0;
    TC_TRY(load_shape(engine, source, &records, error));
    TC_TRY(load_directory(engine, source, error));

    const size_t words = 1 + engine->page_words;
    TC_SCOPED(tc_free_pointer) uint64_t *batch = tc_alloc(BATCH_RECORDS * words, sizeof *batch);
    for (uint64_t left = records; left > 0; left -= tc_min(left, BATCH_RECORDS)) {
        TC_TRY(move_words(source, batch, tc_min(left, BATCH_RECORDS) * words, error));
        for (size_t i = 0; i < tc_min(left, BATCH_RECORDS); i++)
            load_page(engine, batch[i * words], batch + i * words + 1);
    }
    return tc_engine_conclude(engine, TC_OK, error);
}
