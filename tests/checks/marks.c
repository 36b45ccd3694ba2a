#include "checks/marks.h"

#include "checks/probe.h"
#include "trusted/engine/state.h"
#include "trusted/oram/state.h"

#include <stdio.h>
#include <string.h>
#include <valgrind/memcheck.h>

#define PIECE_BYTES 4096

typedef struct {
    size_t marked;
    size_t plain; /* neither marked nor 0 */
} census;

static census count_bytes(const uint8_t *bytes, size_t length)
{
    census found = {0};
    for (size_t done = 0; done < length; done += PIECE_BYTES) {
        const size_t piece = length - done < PIECE_BYTES ? length - done : PIECE_BYTES;
        uint8_t marks[PIECE_BYTES];
        if (VALGRIND_GET_VBITS(bytes + done, marks, piece) != 1)
            probe_fail("this check runs under Valgrind");
        for (size_t i = 0; i < piece; i++) {
            /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Branch): Valgrind has filled it */
            if (marks[i])
                found.marked++;
            else
                found.plain += *(const volatile uint8_t *)(bytes + done + i) != 0;
        }
    }
    return found;
}

bool is_any_marked(const void *bytes, size_t length)
{
    return count_bytes(bytes, length).marked > 0;
}

void require_marked(const char *what, const void *bytes, size_t length)
{
    if (count_bytes(bytes, length).plain > 0)
        probe_fail("not marked secret: %s", what);
}

/* Prints which layouts of leaves the workload has reached. It looks at unmarked copies. */
static void note_layout(const tc_engine *engine, uint64_t key, const uint64_t *payload)
{
    uint64_t words[(2 + TC_COLUMN_COUNT) * TC_LANES];
    memcpy(words, payload, sizeof words);
    (void)VALGRIND_MAKE_MEM_DEFINED(words, sizeof words);
    (void)VALGRIND_MAKE_MEM_DEFINED(&key, sizeof key);
    if (key == 0 || tc_is_leaf_key(key) ||
        !tc_keeps_points(&engine->policy, words[0] >> TC_LINK_TYPE_SHIFT & TC_SERIES_TYPE_MASK))
        return;
    for (size_t lane = 0; lane < TC_PAGE_CELLS; lane++) {
        const uint64_t link = words[lane];
        const bool has_block = (link & TC_LINK_POSITION) != 0;
        if (link & TC_LINK_LEAF)
            printf("layout with %s\n", !has_block ? "a shared leaf"
                                       : link >> TC_LINK_COUNT_SHIFT == TC_LEAF_POINTS
                                           ? "a full leaf"
                                           : "a leaf with room");
        else if (has_block && (link & TC_LINK_KEEPS))
            printf("layout with a divided cell\n");
        else if (!has_block && words[(1 + TC_COLUMN_COUNT) * TC_LANES + lane] > TC_LEAF_POINTS)
            printf("layout with a dense interval\n");
    }
}

static uint64_t inspect_slot(void *context, tc_slot slot, uint64_t *payload)
{
    const tc_engine *engine = context;
    require_marked("a page's key or position", &slot, sizeof slot);
    require_marked("a page", payload, engine->page_words * sizeof *payload);
    if (engine->policy.keeps_points)
        note_layout(engine, slot.key, payload);
    return UINT64_MAX;
}

void require_engine_marked(tc_engine *engine)
{
    require_marked("the store's extent", &engine->extent, sizeof engine->extent);
    for (size_t i = 0; i < TC_GENERATIONS; i++) {
        const tc_generation *generation = &engine->buffer.generations[i];
        require_marked("buffered points", generation->rows,
                       tc_table_bytes(tc_generation_groups(generation), TC_WIDE_COLUMNS));
    }
    require_marked("the buffer's index", engine->buffer.index.start, engine->buffer.index.size);
    if (!is_any_marked(&engine->points_from, sizeof engine->points_from) &&
        engine->points_from != INT64_MIN)
        probe_fail("not marked secret: the time before which points have expired");
    require_marked("random words", engine->random.pool, sizeof engine->random.pool);
    require_marked("random words", engine->pages->random.pool, sizeof engine->pages->random.pool);
    for (uint64_t series = 0; series < TC_MIN_SERIES_CAPACITY; series++) {
        const uint64_t entry = tc_position_map_access(engine->directory, series, 0, 0);
        require_marked("a series' database or position", &entry, sizeof entry);
    }
    tc_oram_sweep(engine->pages, inspect_slot, engine);
}
