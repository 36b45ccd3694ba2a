/* cmocka, with what every test wants beside it. Tests run from the project's root. */
#ifndef TC_TESTS_TESTING_H
#define TC_TESTS_TESTING_H

#include "common/base/status.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define TEST(name) static void name(void **state __attribute__((unused)))

/* Both expect a tc_error named `error` in scope. */
#define assert_ok(call) testing_expect((call), TC_OK, "", &error, __FILE__, __LINE__)
#define assert_fails(call, status, message_part)                                                   \
    testing_expect((call), (status), (message_part), &error, __FILE__, __LINE__)

void testing_expect(tc_status actual, tc_status expected, const char *message_part,
                    const tc_error *error, const char *file, int32_t line);

#define SHARED_DATA "../shared/data/"

/* Skips the test if `path` is absent, or fails it where TIMECLAVE_NEED_SHARED is set. */
void need_shared_data(const char *path);

/* SplitMix64: the same numbers from the same seed, everywhere. */
uint64_t seeded_next(uint64_t *seed);
uint64_t seeded_below(uint64_t *seed, uint64_t bound);

#endif
