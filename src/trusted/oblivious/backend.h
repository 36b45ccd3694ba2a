/* Choices of which code runs: the vector back end, and sizes past which another method takes over.
 * They are public, and change no result. */
#ifndef TC_OBLIVIOUS_BACKEND_H
#define TC_OBLIVIOUS_BACKEND_H

#include "common/base/status.h"

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    TC_BACKEND_PORTABLE,
    TC_BACKEND_AVX2,
    TC_BACKEND_AVX512,
    TC_BACKENDS
} tc_backend;

const char *tc_backend_name(tc_backend backend);
bool tc_backend_supported(tc_backend backend);

/* The best that the processor supports, unless another was forced. */
tc_backend tc_backend_current(void);
void tc_backend_force(tc_backend backend);
/* Forces the back end that TIMECLAVE_BACKEND names, if it is set. */
TC_MUST_USE tc_status tc_backend_obey_environment(tc_error *error);

/* Returns `usual`. The checks wrap it at link time and take `lowered`, so that a small workload
 * reaches the same machine code as a large one. Write every such size with it. */
__attribute__((const)) size_t tc_threshold(size_t usual, size_t lowered);

/* A kernel is a function of a *_simd.c file, and so exists once for each back end. Its header has
 *
 *     #define tc_name TC_SIMD(tc_name)
 *     void TC_KERNEL(tc_name, parameters);
 *
 * The name then means the same back end's copy in a *_simd.c file, and the current one's elsewhere.
 */
#define TC_KERNEL(name, ...)                                                                       \
    name##_portable(__VA_ARGS__), name##_avx2(__VA_ARGS__), name##_avx512(__VA_ARGS__)
#ifdef TC_SIMD_BACKEND
#define TC_SIMD_JOIN(name, backend) name##_##backend
#define TC_SIMD_EXPAND(name, backend) TC_SIMD_JOIN(name, backend)
#define TC_SIMD(name) TC_SIMD_EXPAND(name, TC_SIMD_BACKEND)
#else
#define TC_SIMD(name)                                                                              \
    (tc_backend_current() == TC_BACKEND_AVX512 ? name##_avx512                                     \
     : tc_backend_current() == TC_BACKEND_AVX2 ? name##_avx2                                       \
                                               : name##_portable)
#endif

#endif
