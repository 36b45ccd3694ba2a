/* The choice of vector back end. It is public, and all of them give the same results. */
#ifndef TC_OBLIVIOUS_BACKEND_H
#define TC_OBLIVIOUS_BACKEND_H

#include "common/base/status.h"

#include <stdbool.h>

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

/* Declares the three tables that a *_simd.c file defines as TC_SIMD(name), and `name()`, which
 * returns the current one. */
#define TC_SIMD_TABLES(type, name)                                                                 \
    extern const type name##_portable, name##_avx2, name##_avx512;                                 \
    static inline const type *name(void)                                                           \
    {                                                                                              \
        static const type *const tables[] = {&name##_portable, &name##_avx2, &name##_avx512};      \
        return tables[tc_backend_current()];                                                       \
    }

#endif
