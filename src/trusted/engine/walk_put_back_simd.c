/* The second half of a round. Its steps met each page before those under it, so going over their
 * records from the last meets each page after them: by then the cells over its changed children
 * are known, and it can be totalled for its own parent and go back into the ORAM. */
#include "trusted/engine/walk.h"

/* What is known of the page of each level that will be met next. */
typedef struct {
    page pages[TC_MAX_TIERS];
    tc_lanes is_known[TC_MAX_TIERS];
} gathered;

/* The first version met is the page's last. Returns the page that the step opened, or zeros. */
TC_INLINE page gather(gathered *known, size_t height, const step_record *record)
{
    page opened = {0};
    for (size_t level = 0; level < height; level++) {
        const tc_lanes has_version = is_level(record->version_level, level);
        const tc_lanes is_opened = is_level(record->opened_level, level);
        page_assign_if(&known->pages[level], lanes_unless(known->is_known[level], has_version),
                       &record->version);
        page_assign_if(&opened, is_opened, &known->pages[level]);
        page_clear(&known->pages[level], is_opened);
        known->is_known[level] =
            lanes_unless(is_opened, lanes_or(known->is_known[level], has_version));
    }
    return opened;
}

static void put_block(tc_engine *engine, gathered *known, step_record *record)
{
    page opened = gather(known, engine->geometry.height, record);
    const tc_mask is_page = tc_less(record->opened_level, NO_LEVEL);
    const tc_mask exists = holds_points(&opened.cells);
    _Alignas(64) uint64_t payload[TC_MAX_PAGE_WORDS];
    page_pack(payload, &opened, record->series_type, engine->columns);
    for (size_t i = 0; i < TC_MAX_PAGE_WORDS; i += TC_LANES)
        lanes_store(payload + i, lanes_select(lanes_splat(is_page), lanes_load(payload + i),
                                              lanes_load(record->leaf + i)));
    const uint64_t key = record->key & (exists | ~is_page);
    tc_oram_insert(engine->pages, key, record->position, payload);
    engine->extent.pages += tc_nonzero(key) & 1;

    const tc_mask keeps = any_lane(links_with(opened.links, TC_LINK_KEEPS));
    opened.links = lanes_splat((record->position & exists) | (keeps & TC_LINK_KEEPS));
    cells_total(&opened.cells, record->series_type);
    for (size_t level = 1; level < engine->geometry.height; level++) {
        const tc_lanes lane = lanes_and(is_level(record->opened_level + 1, level),
                                        lanes_from_bits(record->lane_in_parent));
        page_assign_if(&known->pages[level], lane, &opened);
        known->is_known[level] = lanes_or(known->is_known[level], lane);
    }
}

tc_status put_back(walk *at, size_t steps, tc_error *error)
{
    gathered known;
    for (size_t level = 0; level < at->engine->geometry.height; level++) {
        known.pages[level] = (page){0};
        known.is_known[level] = lanes_zero();
    }
    /* At once, so that growth does not show which of the steps made pages. */
    uint64_t owed = 0;
    for (size_t step = 0; step < steps; step++)
        owed += tc_nonzero(at->records[step].key) & 1;
    TC_TRY(tc_capacity_reserve(at->engine, owed, error));
    for (size_t step = steps; step-- > 0;)
        put_block(at->engine, &known, &at->records[step]);
    return TC_OK;
}
