#include "trusted/oblivious/backend.h"

#include <stdlib.h>
#include <string.h>

static _Atomic tc_backend current = TC_BACKENDS;

const char *tc_backend_name(tc_backend backend)
{
    static const char *const names[] = {"portable", "avx2", "avx512"};
    return names[backend];
}

bool tc_backend_supported(tc_backend backend)
{
    if (backend == TC_BACKEND_AVX512)
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
    return backend == TC_BACKEND_PORTABLE || __builtin_cpu_supports("avx2");
}

tc_backend tc_backend_current(void)
{
    if (current == TC_BACKENDS)
        current = tc_backend_supported(TC_BACKEND_AVX512) ? TC_BACKEND_AVX512
                  : tc_backend_supported(TC_BACKEND_AVX2) ? TC_BACKEND_AVX2
                                                          : TC_BACKEND_PORTABLE;
    return current;
}

void tc_backend_force(tc_backend backend)
{
    current = backend;
}

tc_status tc_backend_obey_environment(tc_error *error)
{
    const char *name = getenv("TIMECLAVE_BACKEND");
    if (name == NULL || name[0] == '\0')
        return TC_OK;
    for (tc_backend backend = 0; backend < TC_BACKENDS; backend++) {
        if (strcmp(name, tc_backend_name(backend)) != 0)
            continue;
        if (!tc_backend_supported(backend))
            return tc_fail(error, TC_ERR_USAGE, "TIMECLAVE_BACKEND: this processor lacks %s", name);
        tc_backend_force(backend);
        return TC_OK;
    }
    return tc_fail(error, TC_ERR_USAGE, "TIMECLAVE_BACKEND must be portable, avx2 or avx512");
}

size_t tc_threshold(size_t usual, __attribute__((unused)) size_t lowered)
{
    return usual;
}
