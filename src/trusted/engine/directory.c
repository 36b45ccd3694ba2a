/* The series: whose each one is, and where its root lies. */
#include "trusted/engine/state.h"

tc_root tc_directory_visit(tc_engine *engine, uint64_t series)
{
    const uint64_t next_position = tc_fresh_position(engine);
    const uint64_t entry =
        tc_position_map_access(engine->directory, series, UINT32_MAX, next_position);
    const tc_mask exists = tc_nonzero(entry >> 32);
    return (tc_root){.key = tc_root_key(series) & exists,
                     .position = (uint32_t)entry & exists,
                     .next_position = next_position & exists,
                     .database = entry >> 32};
}

tc_status tc_directory_resize(tc_engine *engine, uint32_t capacity, tc_error *error)
{
    if (capacity == engine->series_capacity)
        return TC_OK;
    tc_position_map *resized = NULL;
    TC_TRY(tc_position_map_create(capacity, &resized, error));
    for (uint32_t series = 0; series < engine->series_capacity; series++)
        (void)tc_position_map_access(resized, series, UINT64_MAX,
                                     tc_position_map_access(engine->directory, series, 0, 0));
    if (tc_position_map_check(engine->directory, error) != TC_OK) {
        tc_position_map_destroy(resized);
        return error->status;
    }
    tc_position_map_destroy(engine->directory);
    engine->directory = resized;
    engine->series_capacity = capacity;
    tc_region_unmap(&engine->buffer.index);
    return TC_OK;
}

static uint64_t reveal_series_class(uint64_t count, uint64_t least)
{
    /* Safe to reveal: the number of series, to within a factor of two. */
    return tc_declassify_word("series-class",
                              tc_size_class(tc_select(tc_less(count, least), least, count)));
}

tc_status tc_engine_add_series(tc_engine *engine, uint32_t database, uint32_t count,
                               uint32_t count_class, uint32_t *first, tc_error *error)
{
    TC_SCOPED_ENGINE_LOCK(engine);

    TC_TRY(tc_engine_check(engine, error));
    const uint64_t added = tc_min(count, count_class);
    const uint64_t next = tc_select(tc_nonzero(*first), *first, engine->extent.series + 1);
    const uint64_t highest = engine->extent.series + (added & ~tc_nonzero(*first));
    const uint64_t capacity = reveal_series_class(highest + 1, engine->series_capacity);
    if (capacity > (uint64_t)TC_MAX_SERIES + 1)
        return tc_fail(error, TC_ERR_LIMIT, "a store holds at most %u series", TC_MAX_SERIES);
    TC_TRY(tc_capacity_afford(engine, 0, (uint32_t)capacity, error));
    TC_TRY(tc_directory_resize(engine, (uint32_t)capacity, error));

    for (uint32_t i = 0; i < count_class; i++)
        (void)tc_position_map_access(engine->directory, next + tc_opaque(i),
                                     tc_less(tc_opaque(i), added), (uint64_t)database << 32);
    const tc_table index = {engine->buffer.index.start, capacity / TC_LANES, TC_INDEX_COLUMNS};
    for (size_t series = 0; series < capacity && index.words != NULL; series++)
        *tc_table_word(&index, series, TC_INDEX_ENTRY) |=
            tc_less(tc_opaque(series) - next, added) & (uint64_t)database << 32;
    engine->extent.series = highest;
    engine->content += added * 2 * TC_PAGE_SHARES; /* a root and a leaf */
    *first = (uint32_t)next;
    return tc_engine_check(engine, error);
}

tc_status tc_engine_release_series(tc_engine *engine, const uint64_t *bitmap, size_t words,
                                   uint32_t highest, tc_error *error)
{
    TC_TRY(tc_engine_flush(engine, error));
    TC_SCOPED_ENGINE_LOCK(engine);

    for (uint32_t i = 0; i < engine->series_capacity && i / 64 < words; i++)
        (void)tc_position_map_access(engine->directory, i, tc_mask_of(bitmap[i / 64] >> i % 64 & 1),
                                     0);
    engine->extent.series = tc_min(engine->extent.series, highest);
    const uint64_t capacity =
        reveal_series_class(engine->extent.series + 1, TC_MIN_SERIES_CAPACITY);
    return tc_directory_resize(engine, (uint32_t)capacity, error);
}
