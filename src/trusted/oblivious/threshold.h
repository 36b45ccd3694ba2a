/* Sizes past which other code runs. */
#ifndef TC_OBLIVIOUS_THRESHOLD_H
#define TC_OBLIVIOUS_THRESHOLD_H

#include <stddef.h>

/* Returns `usual`. The checks wrap it at link time and take `lowered`, so that a small workload
 * reaches the same machine code as a large one. Write every such size with it. */
__attribute__((const)) size_t tc_threshold(size_t usual, size_t lowered);

#endif
