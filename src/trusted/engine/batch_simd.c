/* Turns a write's points into its queue, without touching the ORAM: sorts them, settles what they
 * mean for each other, and packs those that are left at the front.
 *
 * For the sort, a row's three words are one number:
 *
 *     | series (22) | time (64) | rank (64) | 0 (16) | arrival (16) | marks (2) | type (8) |
 *
 * Copies of a point then lie together and can be counted, and so do all the points of one time.
 * Where duplicates are replaced, the unmarked point that arrived last wins over those before it:
 *
 *     arrived     7   9   8 (adds)           queued     8 (replaces)   9
 *
 * The first that is left carries the mark that removes the stored points of that time. */
#include "trusted/engine/cells.h"
#include "trusted/engine/kernels.h"

#define ARRIVAL_SHIFT 10
#define ADDS (TC_POINT_ADDS >> TC_SERIES_BITS)
#define RESENT (TC_POINT_RESENT >> TC_SERIES_BITS)
/* A tag for the time being: the series, and below it the last bits of the number above. */
#define LOW_BITS TC_PLACE_BITS

TC_INLINE uint64_t *word(const tc_write *write, size_t row, size_t column)
{
    return tc_table_word(&write->queue, row, column);
}

/* In base intervals. A tier that cannot be the finest counts as tier 0. */
TC_INLINE tc_divider finest_width(const tc_geometry *geometry, uint64_t tier)
{
    tc_lanes divisors = lanes_zero();
    tc_lanes reciprocals = lanes_zero();
    for (size_t i = 0; i < TC_SERIES_TYPE_TIERS; i += TC_LANES) {
        const tc_lanes here = lanes_is(lanes_counting_from(i), tier);
        divisors = lanes_select(here, lanes_load(geometry->finest_divisors + i), divisors);
        reciprocals = lanes_select(here, lanes_load(geometry->finest_reciprocals + i), reciprocals);
    }
    return (tc_divider){lanes_first(lanes_spread_or(divisors)),
                        lanes_first(lanes_spread_or(reciprocals))};
}

static void widen_span(tc_write *write, const tc_points *points)
{
    const tc_geometry *geometry = &write->geometry;
    int64_t first = write->first_interval;
    int64_t last = write->last_interval;
    for (size_t i = 0; i < points->count; i++) {
        const tc_mask is_real = tc_nonzero(points->series[i] & TC_MAX_SERIES);
        const tc_divider finest =
            finest_width(geometry, tc_finest_tier(tc_type_in_reference(points->series[i])));
        const int64_t own = tc_interval_of(geometry, points->times[i]);
        const int64_t start = tc_max_signed(own - (int64_t)tc_remainder_floor(&finest, own),
                                            geometry->earliest_interval);
        /* A finest cell must not span several cells of a root, so it counts eight times. */
        const int64_t reach = start + (int64_t)(TC_PAGE_CELLS * (finest.divisor - 1));
        first = tc_select_signed(is_real & tc_less_signed(start, first), start, first);
        last = tc_select_signed(is_real & tc_less_signed(last, reach), reach, last);
    }
    write->first_interval = first;
    write->last_interval = last;
}

/* The sort is signed, so each word has its top bit flipped; and so has each signed part. */
static void sort_points(const tc_write *write, const tc_points *points)
{
    for (size_t i = 0; i < points->count; i++) {
        const uint64_t reference = points->series[i];
        const uint64_t value = points->values[i].bits;
        const tc_mask flips = tc_has_kind(reference >> TC_SERIES_BITS, TC_KIND_FLOAT) &
                              tc_nonzero(value & TC_SIGN_BIT);
        const uint64_t rank = value ^ flips >> 1 ^ TC_SIGN_BIT;
        const uint64_t time = (uint64_t)points->times[i] ^ TC_SIGN_BIT;
        *word(write, i, 0) = (reference << LOW_BITS | time >> TC_SERIES_BITS) ^ TC_SIGN_BIT;
        *word(write, i, 1) = (time << LOW_BITS | rank >> TC_SERIES_BITS) ^ TC_SIGN_BIT;
        *word(write, i, 2) =
            (rank << LOW_BITS | i << ARRIVAL_SHIFT | reference >> TC_SERIES_BITS) ^ TC_SIGN_BIT;
    }
    tc_table_sort_wide(&(tc_table){write->queue.words, points->count / TC_LANES, TC_RUN_COLUMNS});

    const tc_lanes sign = lanes_splat(TC_SIGN_BIT);
    for (size_t group = 0; group < points->count / TC_LANES; group++) {
        tc_lanes part[TC_RUN_COLUMNS];
        for (size_t c = 0; c < TC_RUN_COLUMNS; c++)
            part[c] = lanes_xor(sign, lanes_load(tc_table_vector(&write->queue, group, c)));
        lanes_store(tc_table_vector(&write->queue, group, TC_RUN_TAG),
                    lanes_select(lanes_splat(TC_PLACE_MASK), part[2], part[0]));
        for (size_t c = TC_RUN_TIME; c <= TC_RUN_RANK; c++)
            lanes_store(tc_table_vector(&write->queue, group, c),
                        lanes_xor(sign, lanes_or(lanes_shift_left(part[c - 1], TC_SERIES_BITS),
                                                 lanes_shift_right(part[c], LOW_BITS))));
    }
}

typedef struct {
    uint64_t tag;
    uint64_t time;
    uint64_t rank;
} row;

TC_INLINE row row_at(const tc_write *write, size_t i)
{
    return (row){*word(write, i, TC_RUN_TAG), *word(write, i, TC_RUN_TIME),
                 *word(write, i, TC_RUN_RANK)};
}

TC_INLINE tc_mask share_series(row a, row b)
{
    return tc_equal(a.tag >> LOW_BITS, b.tag >> LOW_BITS);
}

TC_INLINE tc_mask share_time(row a, row b)
{
    return share_series(a, b) & tc_equal(a.time, b.time);
}

/* From 1. */
TC_INLINE uint64_t arrival_of(row point)
{
    return ((point.tag & TC_PLACE_MASK) >> ARRIVAL_SHIFT) + 1;
}

/* Gives each row the arrival of the last unmarked point of its series and time, or 0. */
static void find_winners(const tc_write *write, size_t count, uint64_t *winners)
{
    row before = {0};
    uint64_t winner = 0;
    for (size_t i = 0; i < count; i++) {
        const row here = row_at(write, i);
        const uint64_t own = arrival_of(here) & tc_equal(here.tag & ADDS, 0);
        winner &= share_time(before, here);
        winners[i] = winner = tc_select(tc_less(winner, own), own, winner);
        before = here;
    }
    for (size_t i = count - 1; i-- > 0;)
        winners[i] = tc_select(share_time(row_at(write, i), row_at(write, i + 1)), winners[i + 1],
                               winners[i]);
}

/* `winners` is NULL where duplicates are kept. */
static void tag_points(tc_write *write, const tc_policy *policy, size_t count,
                       const uint64_t *winners)
{
    row before = {0};
    uint64_t series_type = 0;
    uint64_t copies = 0;
    uint64_t progress = 0;
    uint64_t skipped = 0;
    tc_mask has_replaced = 0;
    for (size_t i = 0; i < count; i++) {
        const row here = row_at(write, i);
        const uint64_t series = here.tag >> LOW_BITS;
        const tc_mask same_series = share_series(before, here);
        const tc_mask same_time = share_time(before, here);
        /* A series has the type of its first point. Mixed types would misplace cells. */
        series_type = tc_select(same_series, series_type, here.tag & TC_SERIES_TYPE_MASK);
        const tc_mask keeps = tc_keeps_points(policy, series_type);
        const tc_mask is_resent = tc_nonzero(here.tag & RESENT);
        const uint64_t winner = winners == NULL ? 0 : winners[i] & keeps;
        tc_mask stays = tc_nonzero(series) & tc_equal(series_type, here.tag & TC_SERIES_TYPE_MASK) &
                        (keeps | ~is_resent) & ~tc_less(arrival_of(here), winner);

        const tc_mask adds = tc_nonzero(here.tag & ADDS) | tc_nonzero(winner) | ~keeps;
        copies = (copies & same_time & tc_equal(before.rank, here.rank)) + (stays & ~adds & 1);
        has_replaced &= same_time;
        const tc_mask replaces = stays & tc_nonzero(winner) & ~has_replaced;
        has_replaced |= replaces;

        progress = tc_select(same_series, progress, series << TC_PROGRESS_SERIES_SHIFT);
        progress += stays & 1;
        stays &= tc_less(write->progress, progress);

        const uint64_t copy = tc_min(copies | adds, TC_ALWAYS_NEW);
        *word(write, i, TC_RUN_TAG) =
            stays &
            (series << LOW_BITS | series_type << TC_TAG_TYPE_SHIFT | (is_resent & TC_TAG_RESENT) |
             (replaces & TC_TAG_REPLACES) | copy << TC_TAG_COPY_SHIFT | skipped);
        *word(write, i, TC_RUN_TIME) &= stays;
        *word(write, i, TC_RUN_RANK) &= stays;
        skipped += ~stays & 1;
        before = here;
    }
    write->count = count - skipped;
}

void tc_enqueue(tc_write *write, const tc_policy *policy, const tc_points *points,
                uint64_t *scratch)
{
    widen_span(write, points);
    sort_points(write, points);
    if (write->replaces)
        find_winners(write, points->count, scratch);
    tag_points(write, policy, points->count, write->replaces ? scratch : NULL);
    tc_table_compact(&(tc_table){write->queue.words, points->count / TC_LANES, TC_RUN_COLUMNS});
}
