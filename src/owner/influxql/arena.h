/* Memory that is taken piece by piece and released all at once. */
#ifndef TC_INFLUXQL_ARENA_H
#define TC_INFLUXQL_ARENA_H

#include "common/base/status.h"

#include <stddef.h>
#include <stdint.h>

/* Starts as {0}. */
typedef struct {
    struct ql_block *newest;
    size_t used; /* of the newest block */
} ql_arena;

void ql_arena_free(ql_arena *arena);
/* Releases everything, but keeps a block for what comes next. */
void ql_arena_reset(ql_arena *arena);

/* Like tc_alloc, these end the process when memory runs out. Only the first zeroes. */
__attribute__((returns_nonnull)) void *ql_allocate(ql_arena *arena, size_t count, size_t size);
__attribute__((returns_nonnull)) void *ql_reserve(ql_arena *arena, size_t count, size_t size);
__attribute__((returns_nonnull)) void *ql_grow(ql_arena *arena, void *items, size_t *capacity,
                                               size_t needed, size_t size);
__attribute__((returns_nonnull)) char *ql_copy_bytes(ql_arena *arena, const char *text,
                                                     size_t length);
__attribute__((returns_nonnull)) const char *ql_copy_text(ql_arena *arena, const char *text);
__attribute__((returns_nonnull)) const char *ql_format(ql_arena *arena, const char *format, ...)
    TC_PRINTF(2);

/* A growing array in an arena. Starts as {0}. */
#define QL_LIST(type)                                                                              \
    struct {                                                                                       \
        __typeof__(type) *items;                                                                   \
        size_t count;                                                                              \
        size_t capacity;                                                                           \
    }

static inline void *ql_room_for(ql_arena *arena, void *items, size_t *capacity, size_t needed,
                                size_t size)
{
    return items != NULL && needed <= *capacity ? items
                                                : ql_grow(arena, items, capacity, needed, size);
}

#define QL_MAKE_ROOM(arena, list, more)                                                            \
    ((list).items = ql_room_for((arena), (list).items, &(list).capacity, (list).count + (more),    \
                                sizeof(__typeof__(*(list).items))))

#define QL_PUSH(arena, list, ...)                                                                  \
    (QL_MAKE_ROOM(arena, list, 1), (list).items[(list).count++] = (__VA_ARGS__))

typedef QL_LIST(const char *) ql_names;

#endif
