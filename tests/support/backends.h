/* Runs a group of tests once on each back end that the processor supports. */
#ifndef TC_TESTS_BACKENDS_H
#define TC_TESTS_BACKENDS_H

#include "support/testing.h"
#include "trusted/oblivious/backend.h"

#include <stdlib.h>

/* Runs each seed, and requires the same digests as the portable back end gave. */
static inline void assert_seeds_agree_across_backends(uint64_t (*run)(uint64_t seed),
                                                      uint64_t seeds)
{
    static uint64_t portable_digest;
    const char *asked = getenv("TIMECLAVE_SEEDS");
    seeds = asked == NULL ? seeds : strtoull(asked, NULL, 10);
    uint64_t digest = 0;
    for (uint64_t seed = 0; seed < seeds; seed++)
        digest = digest * 31 + run(seed);
    if (tc_backend_current() == TC_BACKEND_PORTABLE)
        portable_digest = digest;
    else
        assert_int_equal(digest, portable_digest);
}

static inline int32_t run_on_every_backend(const struct CMUnitTest *tests, size_t count)
{
    int32_t failed = 0;
    for (tc_backend backend = 0; backend < TC_BACKENDS; backend++) {
        if (!tc_backend_supported(backend)) {
            print_message("skipped: this processor lacks %s\n", tc_backend_name(backend));
            continue;
        }
        tc_backend_force(backend);
        failed += _cmocka_run_group_tests(tc_backend_name(backend), tests, count, NULL, NULL);
    }
    return failed != 0;
}

#endif
