#include "common/base/secret.h"

#include <valgrind/memcheck.h>

void tc_mark_secret(const void *bytes, size_t length)
{
    (void)VALGRIND_MAKE_MEM_UNDEFINED(bytes, length);
}

void tc_declassify(const char *label, const void *bytes, size_t length)
{
    (void)label; /* read by the checks, which wrap this function at link time */
    (void)VALGRIND_MAKE_MEM_DEFINED(bytes, length);
}
