/* Allocation. Small requests cannot fail; memory that grows with the store can. */
#ifndef TC_BASE_MEMORY_H
#define TC_BASE_MEMORY_H

#include "common/base/status.h"

#include <stddef.h>
#include <stdint.h>

/* Zeroed, and released with free(). These end the process when memory runs out, so bound any size
 * that input controls first. */
__attribute__((returns_nonnull)) void *tc_alloc(size_t count, size_t size);
__attribute__((returns_nonnull)) char *tc_text_copy(const char *text, size_t length);

/* Makes room for `needed` items, doubling `*capacity`. New items are not zeroed. */
__attribute__((returns_nonnull)) TC_MUST_USE void *tc_grow(void *items, size_t *capacity,
                                                           size_t needed, size_t size);

/* For TC_SCOPED on a variable of any pointer type. */
void tc_free_pointer(void *pointer_to_pointer);

/* Page-aligned, zeroed memory, on huge pages where it is large enough. */
typedef struct {
    void *start;
    size_t size;
} tc_region;

TC_MUST_USE tc_status tc_region_map(tc_region *region, size_t size, tc_error *error);
void tc_region_unmap(tc_region *region);
/* For scratch: keeps the region, contents and all, if it is large enough, or else replaces it. */
TC_MUST_USE tc_status tc_region_reserve(tc_region *region, size_t size, tc_error *error);

#endif
