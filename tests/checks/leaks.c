#include "checks/leaks.h"

#include "checks/host.h"
#include "checks/ledger.h"
#include "checks/probe.h"
#include "checks/wrap.h"
#include "common/base/secret.h"
#include "support/testing.h"
#include "trusted/engine/state.h"
#include "trusted/oram/state.h"
#include "trusted/server/service.h"

#include <string.h>

typedef enum {
    NO_LEAK,
    SECRET_BRANCH,
    SECRET_INDEX,
    SECRET_DIVISION,
    SECRET_COUNT,
    SECRET_MASK,
    UNMARKED_SECRETS,
    DUMMY_PATH,
    UNPADDED_RANGE,
    UNPADDED_WALK,
    UNPADDED_REPLY,
    RESTORED_LEAVES,
    STALE_POSITIONS,
    NARROW_DUMMIES,
    STUCK_BIT,
    LEAKS
} leak_kind;

static leak_kind leak;
static const uint8_t *present_request;

WRAPPED(tc_engine_scan);
WRAPPED(tc_mark_secret);
WRAPPED(tc_oram_open);
WRAPPED(tc_oram_close);
WRAPPED(tc_oram_insert);
WRAPPED(tc_oram_take);
WRAPPED(tc_random_map);
WRAPPED(tc_session_handle);

void leak_choose(const char *name)
{
    static const char *const names[LEAKS] = {
        [SECRET_BRANCH] = "secret-branch",     [SECRET_INDEX] = "secret-index",
        [SECRET_DIVISION] = "secret-division", [UNMARKED_SECRETS] = "unmarked-secrets",
        [SECRET_COUNT] = "secret-count",       [SECRET_MASK] = "secret-mask",
        [DUMMY_PATH] = "dummy-path",           [UNPADDED_RANGE] = "unpadded-range",
        [UNPADDED_REPLY] = "unpadded-reply",   [RESTORED_LEAVES] = "restored-leaves",
        [UNPADDED_WALK] = "unpadded-walk",     [STALE_POSITIONS] = "stale-positions",
        [NARROW_DUMMIES] = "narrow-dummies",   [STUCK_BIT] = "stuck-bit"};
    for (leak = SECRET_BRANCH; leak < LEAKS; leak++)
        if (strcmp(name, names[leak]) == 0)
            return;
    probe_fail("no leak is called %s", name);
}

static void clear_some(size_t count)
{
    uint8_t bytes[UINT8_MAX];
    void *to = bytes;
    __asm__ volatile("rep stosb" : "+D"(to), "+c"(count) : "a"(0) : "memory");
}

__attribute__((target("avx512f"))) static void store_some(uint8_t mask)
{
    static uint64_t words[8];
    __asm__ volatile("vmovdqu64 %%zmm0, %0%{%1%}" : "+m"(words) : "Yk"(mask));
}

tc_status __wrap_tc_engine_scan(tc_engine *engine, const tc_scan *scans, uint32_t scan_count,
                                uint32_t window_class, uint64_t *flags, tc_row *rows,
                                tc_error *error)
{
    static volatile uint64_t table[8];
    for (uint32_t i = 0; i < scan_count; i++) {
        if (leak == SECRET_BRANCH && scans[i].series % 2 == 0)
            table[0]++;
        if (leak == SECRET_INDEX)
            table[scans[i].series % TC_COUNT_OF(table)]++;
        if (leak == SECRET_DIVISION)
            table[0] = (uint64_t)scans[i].range.from / (uint64_t)engine->settings.interval;
        if (leak == SECRET_COUNT)
            clear_some((uint8_t)scans[i].series);
        if (leak == SECRET_MASK)
            store_some((uint8_t)scans[i].series);
    }
    return __real_tc_engine_scan(engine, scans, scan_count, window_class, flags, rows, error);
}

/* Requests go unmarked. Keys and random words do not, so replies are tainted all the same. */
void __wrap_tc_mark_secret(const void *bytes, size_t length)
{
    if (leak != UNMARKED_SECRETS || bytes != present_request)
        __real_tc_mark_secret(bytes, length);
}

/* In the paper a read takes its whole path into the stash, and a block found in the stash reads a
 * random path instead of its own. This shows the host the leaves that such an ORAM would. */
static void show_by_dummy_path_rule(tc_oram *oram, uint64_t position)
{
    static uint64_t read_in_batch[TC_MAX_EVICT_EVERY];
    static uint64_t seed;
    const size_t count = tc_oram_accesses(oram) % tc_oram_get_config(oram)->evict_every;
    uint64_t leaf = position & (host.leaf_count - 1);
    bool reads_dummy = position == 0;
    for (size_t i = 0; i < count; i++)
        reads_dummy |= read_in_batch[i] == leaf;
    if (reads_dummy)
        leaf = seeded_below(&seed, host.leaf_count);
    read_in_batch[count] = leaf;
    (void)tc_declassify_word("leaf", tc_position_from(seeded_next(&seed) * host.leaf_count + leaf));
}

static uint64_t *open_by_dummy_path_rule(tc_oram *oram, uint64_t key, uint64_t position)
{
    show_by_dummy_path_rule(oram, position);
    __typeof__(host.observe) observe = host.observe;
    host.observe = NULL;
    uint64_t *payload = __real_tc_oram_open(oram, key, position);
    host.observe = observe;
    return payload;
}

static bool skips_access;

/* Not inlined, or a compiler may test the key before it tests whether to leak. */
__attribute__((noinline)) static uint64_t *open_unless_dummy(tc_oram *oram, uint64_t key,
                                                             uint64_t position)
{
    static uint64_t nothing[TC_MAX_PAGE_WORDS];
    skips_access = key == 0;
    return skips_access ? memset(nothing, 0, sizeof nothing)
                        : __real_tc_oram_open(oram, key, position);
}

/* Enough bits for any tree that a workload makes. */
static uint64_t narrow_if_dummy(tc_oram *oram, uint64_t position)
{
    if (leak != NARROW_DUMMIES)
        return position;
    const uint64_t dummy = tc_position_from(*tc_random_words(&oram->random, 1) & UINT16_MAX);
    return tc_select(tc_nonzero(position), position, dummy);
}

void leak_random_words(uint64_t *words, size_t count)
{
    for (size_t i = 0; leak == STUCK_BIT && i < count; i++)
        words[i] |= TC_PLACED / 2;
}

uint64_t *leak_oram_open(tc_oram *oram, uint64_t key, uint64_t position)
{
    position = narrow_if_dummy(oram, position);
    if (leak == DUMMY_PATH)
        return open_by_dummy_path_rule(oram, key, position);
    if (leak == UNPADDED_RANGE)
        return open_unless_dummy(oram, key, position);
    return __real_tc_oram_open(oram, key, position);
}

__attribute__((noinline)) static void take_unless_dummy(tc_oram *oram, uint64_t key,
                                                        uint64_t position, uint64_t *payload)
{
    if (key == 0)
        memset(payload, 0, tc_oram_get_config(oram)->words * sizeof *payload);
    else
        __real_tc_oram_take(oram, key, position, payload);
}

/* The last block that was taken out, and where from. */
static tc_slot last_taken;

void leak_oram_take(tc_oram *oram, uint64_t key, uint64_t position, uint64_t *payload)
{
    position = narrow_if_dummy(oram, position);
    last_taken.key = tc_select(tc_nonzero(position), key, last_taken.key);
    last_taken.position = tc_select(tc_nonzero(position), position, last_taken.position);
    if (leak == UNPADDED_WALK || leak == UNPADDED_RANGE) {
        take_unless_dummy(oram, key, position, payload);
        return;
    }
    __typeof__(host.observe) observe = host.observe;
    if (leak == DUMMY_PATH) {
        show_by_dummy_path_rule(oram, position);
        host.observe = NULL;
    }
    __real_tc_oram_take(oram, key, position, payload);
    host.observe = observe;
}

void __wrap_tc_oram_close(tc_oram *oram, uint64_t key, uint64_t position)
{
    ledger_place(key, position);
    if (!skips_access)
        __real_tc_oram_close(oram, key, position);
    skips_access = false;
}

void __wrap_tc_oram_insert(tc_oram *oram, uint64_t key, uint64_t position, const uint64_t *payload)
{
    if (leak == STALE_POSITIONS)
        position = tc_select(tc_equal(key, last_taken.key), last_taken.position, position);
    ledger_place(key, position);
    __real_tc_oram_insert(oram, key, position, payload);
}

/* Every load gives a page the same leaf, as if the snapshot held it. */
void __wrap_tc_random_map(tc_random *random, uint64_t *words, size_t count)
{
    if (leak != RESTORED_LEAVES)
        __real_tc_random_map(random, words, count);
    for (size_t i = 0; leak == RESTORED_LEAVES && i < count; i++) {
        uint64_t seed = words[i];
        words[i] = seeded_next(&seed);
    }
    ledger_derive(words, count);
}

void __wrap_tc_session_handle(tc_session *session, uint8_t *request, size_t request_length,
                              const uint8_t **reply, size_t *reply_length)
{
    present_request = request;
    __real_tc_session_handle(session, request, request_length, reply, reply_length);
    while (leak == UNPADDED_REPLY && (*reply)[*reply_length - 1] == 0)
        --*reply_length;
}
