/* Where an update's next step goes: to a write's next point, or to the next cell in a range. */
#include "trusted/engine/walk.h"
#include "trusted/oblivious/array.h"

/* How far the queue has been read is secret, and passing over all of it at each step would be slow.
 * But a step takes at most a window, so a ring of eight windows serves for eight steps. */
void peek_queue(walk *at)
{
    const tc_update *update = at->update;
    tc_table source = update->queue;
    size_t groups = TC_RUN_GROUPS;
    while (groups * TC_RING_RATIO < source.groups)
        groups *= TC_RING_RATIO;
    for (; groups > TC_RUN_GROUPS; groups /= TC_RING_RATIO) {
        const tc_table ring = {tc_table_vector(&source, source.groups, 0), groups, TC_RUN_COLUMNS};
        if ((update->steps & (groups / TC_RUN_GROUPS - 1)) == 0)
            tc_table_extract(&ring, &source, update->done);
        source = ring;
    }
    const tc_table window = run_table(&at->window);
    tc_table_extract(&window, &source, update->done);
    for (size_t column = 0; column < TC_RUN_COLUMNS; column++)
        tc_table_rotate(&window, column, update->done);

    const uint64_t series = at->window.words[0][TC_RUN_TAG][0] >> TC_PLACE_BITS;
    at->window.count = 0;
    for (size_t group = 0; group < TC_RUN_GROUPS; group++) {
        const tc_lanes tags = lanes_load(at->window.words[group][TC_RUN_TAG]);
        at->window.count += count_lane_bits(
            lanes_to_bits(lanes_and(rows_below(group, update->count - update->done),
                                    lanes_is(lanes_shift_right(tags, TC_PLACE_BITS), series))));
    }
    at->window.count &= ~at->is_closing;
}

static destination next_point(walk *at)
{
    const tc_mask carries = tc_nonzero(at->carry.count);
    const uint64_t series = series_in_window(at);
    const tc_mask continues = tc_nonzero(series) & tc_equal(series, at->series);
    const int64_t queued = run_time(&at->window, 0);
    const int64_t carried = run_time(&at->carry, 0);
    /* Another series' points wait until the carry is placed. */
    at->window.count &= ~carries | continues;
    return (destination){
        .time = tc_select_signed(carries & ~(continues & tc_less_signed(queued, carried)), carried,
                                 queued),
        .is_idle = ~carries & ~tc_nonzero(series),
        .needs_root = ~carries & tc_nonzero(series) & ~continues,
        .next_series = series};
}

/* A round must not take a root twice, so a number that is listed again counts as padding here. */
static uint64_t series_at(const tc_update *update, uint64_t index)
{
    if (update->series == NULL)
        return index + 1;
    const uint64_t series = tc_array_read(update->series, update->series_length, index);
    return series &
           tc_equal(tc_array_find(update->series, update->series_length, series), index + 1);
}

static destination next_cell_in_range(walk *at)
{
    tc_update *update = at->update;
    const uint64_t wanted =
        update->kind == TC_UPDATE_EXPIRE ? TC_LINK_KEEPS : TC_LINK_POSITION | TC_LINK_LEAF;
    tc_mask is_found = 0;
    int64_t time = INT64_MAX;
    for (size_t level = 0; level < at->engine->geometry.height; level++) {
        const page *open = &at->path[level];
        const tc_lanes is_open =
            lanes_splat(tc_nonzero(at->series) & ~tc_less(tc_opaque(level), at->level));
        const tc_lanes is_due = lanes_and(
            lanes_unless(links_with(open->links, TC_LINK_VISITED), links_with(open->links, wanted)),
            lanes_and(is_open, overlapping(&open->cells, update->resume, update->to)));
        is_found |= any_lane(is_due);
        time = tc_min_signed(time, earliest_of(is_due, open->cells.column[TC_COLUMN_FIRST_TIME]));
    }
    const tc_mask carries = tc_nonzero(at->carry.count);
    time = tc_select_signed(carries, run_time(&at->carry, 0), tc_max_signed(time, update->resume));

    const tc_mask is_exhausted = ~carries & ~is_found & ~at->is_closing;
    const tc_mask ends_series = is_exhausted & tc_nonzero(at->series);
    update->done += ends_series & 1;
    update->resume = tc_select_signed((carries | is_found) & ~at->is_closing,
                                      tc_max_signed(time, update->resume), update->resume);
    update->resume = tc_select_signed(ends_series, update->from, update->resume);
    at->series &= ~ends_series;

    const tc_mask needs_root = is_exhausted & tc_less(update->done, update->count);
    const uint64_t series = series_at(update, update->done);
    return (destination){.time = time,
                         .is_idle = ~carries & (at->is_closing | (is_exhausted & ~needs_root)),
                         .needs_root = needs_root,
                         .next_series = series};
}

destination choose_destination(walk *at)
{
    const tc_geometry *geometry = &at->engine->geometry;
    destination next =
        at->update->kind == TC_UPDATE_WRITE ? next_point(at) : next_cell_in_range(at);
    const int64_t interval = tc_interval_of(geometry, next.time);
    next.level = geometry->height - 1;
    for (size_t level = geometry->height - 1; level-- > 0;) {
        const tc_mask covers = tc_less((uint64_t)(interval - at->first_intervals[level]),
                                       geometry->tiers[level].page.divisor);
        next.level = tc_select(covers & ~next.needs_root & ~tc_less(tc_opaque(level), at->level),
                               level, next.level);
    }
    return next;
}
