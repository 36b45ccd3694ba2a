#include "checks/marks.h"

#include "checks/probe.h"
#include "trusted/engine/state.h"
#include "trusted/oram/state.h"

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

static uint64_t inspect_slot(void *context, tc_slot slot, uint64_t *payload)
{
    const tc_oram *oram = context;
    require_marked("a page's key or position", &slot, sizeof slot);
    require_marked("a page", payload, oram->config.words * sizeof *payload);
    return UINT64_MAX;
}

void require_engine_marked(tc_engine *engine)
{
    require_marked("the store's extent", &engine->extent, sizeof engine->extent);
    require_marked("random words", engine->random.pool, sizeof engine->random.pool);
    require_marked("random words", engine->pages->random.pool, sizeof engine->pages->random.pool);
    for (uint64_t series = 0; series < TC_MIN_SERIES_CAPACITY; series++) {
        const uint64_t entry = tc_position_map_access(engine->directory, series, 0, 0);
        require_marked("a series' database or position", &entry, sizeof entry);
    }
    tc_oram_sweep(engine->pages, inspect_slot, engine->pages);
}
