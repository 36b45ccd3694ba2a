#include "owner/influxql/arena.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ALIGNMENT ((size_t)16)

#ifndef __has_feature
#define __has_feature(name) 0
#endif

#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
/* A block for each piece, so that the sanitizer sees overruns. */
#define FIRST_BLOCK_BYTES ((size_t)0)
#define MAX_BLOCK_BYTES ((size_t)0)
#else
#define FIRST_BLOCK_BYTES ((size_t)4096)
#define MAX_BLOCK_BYTES ((size_t)1 << 20)
#endif

struct ql_block {
    struct ql_block *older;
    size_t size;
    _Alignas(ALIGNMENT) uint8_t bytes[];
};

static void free_blocks(struct ql_block *block)
{
    while (block != NULL) {
        struct ql_block *older = block->older;
        free(block);
        block = older;
    }
}

void ql_arena_free(ql_arena *arena)
{
    free_blocks(arena->newest);
    *arena = (ql_arena){0};
}

void ql_arena_reset(ql_arena *arena)
{
    if (arena->newest == NULL)
        return;
    free_blocks(arena->newest->older);
    arena->newest->older = NULL;
    arena->used = 0;
}

static void add_block(ql_arena *arena, size_t needed)
{
    size_t size = arena->newest == NULL ? FIRST_BLOCK_BYTES : 2 * arena->newest->size;
    size = size > MAX_BLOCK_BYTES ? MAX_BLOCK_BYTES : size;
    size = size < needed ? needed : size;
    struct ql_block *block = malloc(sizeof *block + size);
    if (block == NULL)
        tc_panic("out of memory");
    block->older = arena->newest;
    block->size = size;
    *arena = (ql_arena){.newest = block};
}

void *ql_reserve(ql_arena *arena, size_t count, size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 4)
        tc_panic("out of memory");
    bytes = (bytes + ALIGNMENT - 1) & ~(ALIGNMENT - 1);
    if (arena->newest == NULL || bytes > arena->newest->size - arena->used)
        add_block(arena, bytes);
    arena->used += bytes;
    return arena->newest->bytes + arena->used - bytes;
}

void *ql_allocate(ql_arena *arena, size_t count, size_t size)
{
    return memset(ql_reserve(arena, count, size), 0, count * size);
}

void *ql_grow(ql_arena *arena, void *items, size_t *capacity, size_t needed, size_t size)
{
    if (items != NULL && needed <= *capacity)
        return items;
    const size_t grown = needed > 2 * *capacity ? needed : 2 * *capacity;
    void *moved = ql_reserve(arena, grown, size);
    if (items != NULL)
        memcpy(moved, items, *capacity * size);
    *capacity = grown;
    return moved;
}

char *ql_copy_bytes(ql_arena *arena, const char *text, size_t length)
{
    char *copy = ql_reserve(arena, length + 1, 1);
    if (length > 0)
        memcpy(copy, text, length);
    copy[length] = '\0';
    return copy;
}

const char *ql_copy_text(ql_arena *arena, const char *text)
{
    return ql_copy_bytes(arena, text, strlen(text));
}

const char *ql_format(ql_arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = ql_reserve(arena, size, 1);
    va_start(arguments, format);
    (void)vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}
