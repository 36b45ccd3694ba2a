#include "checks/host.h"

#include "checks/leaks.h"
#include "checks/ledger.h"
#include "checks/wrap.h"
#include "common/base/crypto.h"
#include "common/base/secret.h"
#include "support/testing.h"
#include "trusted/engine/state.h"
#include "trusted/oblivious/backend.h"
#include "trusted/oram/state.h"

#include <string.h>

host_controls host;
static uint64_t *generator = &host.salt_seed;

WRAPPED(tc_declassify);
WRAPPED(tc_random_bytes);
WRAPPED(tc_random_init);
WRAPPED(tc_random_refill);
WRAPPED(tc_oram_open);
WRAPPED(tc_oram_take);
WRAPPED(tc_oram_grow);
WRAPPED(tc_oram_image_begin);
WRAPPED(tc_oram_image_read);
WRAPPED(tc_capacity_shrink);
WRAPPED(tc_threshold);

bool host_is_opaque(const char *label)
{
    return strcmp(label, "reply") == 0 || strcmp(label, "sealed bytes") == 0 ||
           strcmp(label, "client's log marks") == 0;
}

void __wrap_tc_declassify(const char *label, const void *bytes, size_t length)
{
    if (host.observe != NULL)
        host.observe(label, (void *)bytes, length);
    __real_tc_declassify(label, bytes, length);
}

void __wrap_tc_random_bytes(void *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        ((uint8_t *)bytes)[i] = (uint8_t)seeded_next(generator);
}

void __wrap_tc_random_init(tc_random *random)
{
    generator = &host.key_seed;
    __real_tc_random_init(random);
    generator = &host.salt_seed;
}

void __wrap_tc_random_refill(tc_random *random)
{
    __real_tc_random_refill(random);
    if (host.is_unlucky)
        memset(random->pool, 0, sizeof random->pool);
    leak_random_words(random->pool, TC_RANDOM_POOL_WORDS);
    ledger_draw(random->pool, TC_RANDOM_POOL_WORDS);
}

size_t __wrap_tc_threshold(size_t usual, size_t lowered)
{
    return host.lowers_thresholds ? lowered : __real_tc_threshold(usual, lowered);
}

uint64_t *__wrap_tc_oram_open(tc_oram *oram, uint64_t key, uint64_t position)
{
    host.leaf_count = tc_leaf_count(&oram->tree.shape);
    host.block_words = oram->config.words;
    return leak_oram_open(oram, key, position);
}

void __wrap_tc_oram_take(tc_oram *oram, uint64_t key, uint64_t position, uint64_t *payload)
{
    host.leaf_count = tc_leaf_count(&oram->tree.shape);
    host.block_words = oram->config.words;
    leak_oram_take(oram, key, position, payload);
}

static void note_event(bool happened, const char *event)
{
    if (happened && host.note_oram_event != NULL)
        host.note_oram_event(event);
}

tc_status __wrap_tc_oram_grow(tc_oram *oram, tc_error *error)
{
    const size_t levels = oram->tree.shape.levels;
    TC_TRY(__real_tc_oram_grow(oram, error));
    note_event(true, oram->tree.shape.levels > levels ? "split" : "growth");
    return TC_OK;
}

tc_status __wrap_tc_capacity_shrink(tc_engine *engine, tc_error *error)
{
    const uint64_t capacity = engine->pages->config.capacity;
    TC_TRY(__real_tc_capacity_shrink(engine, error));
    note_event(engine->pages->config.capacity < capacity, "shrinking");
    return TC_OK;
}

/* So that the smallest store's image has several chunks. */
uint64_t __wrap_tc_oram_image_begin(tc_oram *oram)
{
    oram->config.chunk_leaves = TC_TREES;
    return __real_tc_oram_image_begin(oram);
}

void __wrap_tc_oram_image_read(tc_oram *oram, size_t count, uint64_t *records)
{
    __real_tc_oram_image_read(oram, count, records);
    host.during_snapshot();
    note_event(oram->image.backlog.count > 0, "read ahead of an image");
}
