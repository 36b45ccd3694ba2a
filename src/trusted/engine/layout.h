/* The two kinds of block in the ORAM. Snapshots store both, so this is a stored format.
 *
 * A page of cells is a vector of eight links, then a vector for each column that the store keeps.
 * A leaf is 64 times and then 64 values, in order of time and then of value. Zeros follow the last.
 *
 * A link says what lies under a cell:
 *
 *     | points in the leaf (16 bits) | flags (8) | series type (8) | position (32) |
 *
 *     position  flags         under the cell
 *     0         none          nothing: the cell is empty, or bare (a summary and no more)
 *     set       perhaps KEEPS a page of cells; KEEPS if any leaf lies below it
 *     set       LEAF, KEEPS   a leaf, whose first cell this is
 *     0         LEAF, KEEPS   the leaf of the nearest such cell on the left
 *
 * Invariants:
 * - A cell over a page is the merge of that page's cells. A cell over a leaf has every one of its
 *   points there.
 * - Between two cells that share a leaf lie only cells that share it, or empty ones. The cells of a
 *   root share no leaf.
 * - A bare cell lies within one base interval, is of its series' finest tier, or has lost its page
 *   to retention. */
#ifndef TC_ENGINE_LAYOUT_H
#define TC_ENGINE_LAYOUT_H

#include "trusted/engine/geometry.h"
#include "trusted/engine/series_type.h"

#define TC_PAGE_FIRST_TIMES ((1 + TC_COLUMN_FIRST_TIME) * TC_LANES)
#define TC_LEAF_GROUPS (TC_LEAF_POINTS / TC_LANES)
#define TC_MAX_PAGE_WORDS ((size_t)2 * TC_LEAF_POINTS)
_Static_assert((1 + TC_CELL_COLUMNS) * TC_LANES <= TC_MAX_PAGE_WORDS, "a leaf is the larger kind");

#define TC_LINK_POSITION ((uint64_t)UINT32_MAX)
#define TC_LINK_TYPE_SHIFT 32
#define TC_LINK_LEAF ((uint64_t)1 << 40)
#define TC_LINK_KEEPS ((uint64_t)1 << 41)
/* Never stored: this round has dealt with what lies under the cell. */
#define TC_LINK_VISITED ((uint64_t)1 << 42)
#define TC_LINK_COUNT_SHIFT 48

static inline size_t tc_page_words(uint32_t columns, tc_policy policy)
{
    return policy.keeps_points ? TC_MAX_PAGE_WORDS
                               : (1 + (size_t)__builtin_popcount(columns)) * TC_LANES;
}

/* The keys of what lies under a stored page's cells. Meaningless where there is nothing. */
TC_INLINE void tc_child_keys(const tc_geometry *geometry, uint64_t key, const uint64_t *payload,
                             uint64_t keys[TC_PAGE_CELLS])
{
    const tc_tier below = tc_tier_at(geometry, tc_level_of_key(geometry, key) - 1);
    for (size_t lane = 0; lane < TC_PAGE_CELLS; lane++)
        keys[lane] = tc_child_key(geometry, &below, key >> TC_PLACE_BITS,
                                  (int64_t)payload[TC_PAGE_FIRST_TIMES + lane],
                                  tc_nonzero(payload[lane] & TC_LINK_LEAF));
}

#endif
