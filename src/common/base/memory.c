#include "common/base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define HUGE_PAGE_BYTES ((size_t)2 << 20)

static void *require(void *memory)
{
    if (memory == NULL)
        tc_panic("out of memory");
    return memory;
}

void *tc_alloc(size_t count, size_t size)
{
    return require(calloc(count == 0 ? 1 : count, size == 0 ? 1 : size));
}

char *tc_text_copy(const char *text, size_t length)
{
    char *copy = tc_alloc(length + 1, 1);
    if (length > 0)
        memcpy(copy, text, length);
    return copy;
}

void *tc_grow(void *items, size_t *capacity, size_t needed, size_t size)
{
    if (items != NULL && needed <= *capacity)
        return items;
    const size_t doubled = *capacity < 4 ? 8 : *capacity * 2;
    *capacity = needed > doubled ? needed : doubled;
    return require(reallocarray(items, *capacity, size));
}

void tc_free_pointer(void *pointer_to_pointer)
{
    void *pointer;
    memcpy(&pointer, pointer_to_pointer, sizeof pointer);
    free(pointer);
}

tc_status tc_region_map(tc_region *region, size_t size, tc_error *error)
{
    void *start = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        return tc_fail(error, TC_ERR_FULL, "out of memory: the system refused %zu bytes", size);
    if (size >= HUGE_PAGE_BYTES)
        (void)madvise(start, size, MADV_HUGEPAGE); /* only a hint */
    *region = (tc_region){start, size};
    return TC_OK;
}

void tc_region_unmap(tc_region *region)
{
    if (region->start != NULL)
        (void)munmap(region->start, region->size);
    *region = (tc_region){0};
}

tc_status tc_region_reserve(tc_region *region, size_t size, tc_error *error)
{
    if (region->size >= size)
        return TC_OK;
    tc_region_unmap(region);
    return tc_region_map(region, size, error);
}
