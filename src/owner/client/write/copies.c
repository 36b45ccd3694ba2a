#include "owner/client/write/copies.h"

#include "common/base/memory.h"

#include <stdlib.h>
#include <string.h>

/* The usual case, which spares the sort: each column's times only rise, or only fall. */
static bool times_never_return(const tc_batch_point *points, size_t count, uint32_t column_count)
{
    struct {
        int64_t first;
        int64_t last;
        bool is_seen;
    } *spans = tc_alloc(column_count, sizeof *spans);
    size_t i = 0;
    for (; i < count; i++) {
        const int64_t time = points[i].time;
        const uint32_t column = points[i].column;
        if (!spans[column].is_seen)
            spans[column].first = spans[column].last = time;
        else if (time > spans[column].last)
            spans[column].last = time;
        else if (time < spans[column].first)
            spans[column].first = time;
        else
            break;
        spans[column].is_seen = true;
    }
    free(spans);
    return i == count;
}

static int compare_contents(const tc_batch_point *left, const tc_batch_point *right)
{
    return memcmp(left, right, offsetof(tc_batch_point, record));
}

static int compare_places(const void *left_place, const void *right_place)
{
    const tc_batch_point *left = *(const tc_batch_point *const *)left_place;
    const tc_batch_point *right = *(const tc_batch_point *const *)right_place;
    const int order = compare_contents(left, right);
    return order != 0 ? order : (left > right) - (left < right);
}

bool *tc_find_later_copies(const tc_batch_point *points, size_t count, uint32_t column_count)
{
    if (count <= TC_MAX_WRITE_POINTS || times_never_return(points, count, column_count))
        return NULL;
    TC_SCOPED(tc_free_pointer) const tc_batch_point **sorted = tc_alloc(count, sizeof(void *));
    for (size_t i = 0; i < count; i++)
        sorted[i] = &points[i];
    qsort(sorted, count, sizeof(void *), compare_places);

    bool *copies = tc_alloc(count, sizeof *copies);
    const tc_batch_point *original = sorted[0];
    for (size_t i = 1; i < count; i++) {
        if (compare_contents(original, sorted[i]) != 0)
            original = sorted[i];
        const size_t place = (size_t)(sorted[i] - points);
        copies[place] =
            place / TC_MAX_WRITE_POINTS != (size_t)(original - points) / TC_MAX_WRITE_POINTS;
    }
    return copies;
}
