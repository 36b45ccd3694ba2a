#include "checks/classes.h"

#include "checks/probe.h"
#include "checks/wrap.h"
#include "trusted/engine/update.h"

#include <inttypes.h>
#include <string.h>

WRAPPED(tc_update_run);

static const tc_update *running;
/* A shard's flush begins with steps that follow from public sizes. Any other counts in ones. */
static bool is_shards_flush;
static uint64_t unit;

tc_status __wrap_tc_update_run(tc_engine *engine, tc_update *update, uint64_t least_steps,
                               bool is_bounded, tc_error *error)
{
    running = update;
    unit = is_shards_flush ? least_steps : 1;
    is_shards_flush = false;
    return __real_tc_update_run(engine, update, least_steps, is_bounded, error);
}

static void require(bool is_class, const char *label, uint64_t size)
{
    if (!is_class)
        probe_fail("%s: %" PRIu64 " is no size class", label, size);
}

void require_class(const char *label, const void *bytes)
{
    const uint64_t *word = bytes;
    is_shards_flush |= strcmp(label, "shard-flush-class") == 0;
    if (strcmp(label, "series-class") == 0 || strcmp(label, "shard-flush-class") == 0)
        require(tc_is_size_class(*word), label, *word);
    /* It is also a mask, which says whether the budget is met. */
    if (strcmp(label, "capacity-class") == 0 && *word != 0 && *word != UINT64_MAX)
        require(tc_oram_capacity_for(*word) == *word, label, *word);
    if (strcmp(label, "write-pages-class") == 0)
        require(running->steps % unit == 0 && tc_is_size_class(running->steps / unit), label,
                running->steps);
}
