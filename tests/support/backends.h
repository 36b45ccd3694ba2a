/* Runs a group of tests once on each back end that the processor supports. */
#ifndef TC_TESTS_BACKENDS_H
#define TC_TESTS_BACKENDS_H

#include "support/testing.h"
#include "trusted/oblivious/backend.h"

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
