/* A benchmark has nothing to recover: a failed call or a wrong answer ends it, with status 1. */
#ifndef TC_BENCH_REQUIRE_H
#define TC_BENCH_REQUIRE_H

#include "common/base/status.h"

_Noreturn void bench_abandon(const char *format, ...) TC_PRINTF(1);

/* `call` reports into a tc_error named `error`, which this declares. */
#define REQUIRE(call)                                                                              \
    do {                                                                                           \
        tc_error error;                                                                            \
        if ((call) != TC_OK)                                                                       \
            bench_abandon("%s", error.message);                                                    \
    } while (0)

#endif
