#include "owner/client/write/copies.h"

#include "common/base/memory.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    tc_batch_point *point;
    size_t request;
} placed_point;

/* The numbers, and then the heads. */
static placed_point point_at(tc_batch *batch, size_t index)
{
    if (index < batch->point_count)
        return (placed_point){&batch->points[index], index / TC_MAX_WRITE_POINTS};
    tc_batch_text *text = &batch->texts[index - batch->point_count];
    return (placed_point){&text->head, text->place / TC_MAX_WRITE_POINTS};
}

/* The usual case, which spares the sort: each column's times only rise, or only fall. */
static bool times_never_return(tc_batch *batch, size_t count)
{
    TC_SCOPED(tc_free_pointer) struct {
        int64_t first;
        int64_t last;
        bool is_seen;
    } *spans = tc_alloc(batch->column_count, sizeof *spans);
    for (size_t i = 0; i < count; i++) {
        const tc_batch_point *point = point_at(batch, i).point;
        const uint32_t column = point->column;
        if (!spans[column].is_seen)
            spans[column].first = spans[column].last = point->time;
        else if (point->time > spans[column].last)
            spans[column].last = point->time;
        else if (point->time < spans[column].first)
            spans[column].first = point->time;
        else
            return false;
        spans[column].is_seen = true;
    }
    return true;
}

static int compare_contents(const placed_point *left, const placed_point *right)
{
    return memcmp(left->point, right->point,
                  offsetof(tc_batch_point, column) + sizeof left->point->column);
}

static int compare_placed(const void *left_point, const void *right_point)
{
    const placed_point *left = left_point, *right = right_point;
    const int order = compare_contents(left, right);
    return order != 0 ? order : (left->request > right->request) - (left->request < right->request);
}

void tc_mark_later_copies(tc_batch *batch)
{
    const size_t all = batch->point_count + (batch->keeps_strings ? batch->text_count : 0);
    if (all == 0 || point_at(batch, all - 1).request == 0 || times_never_return(batch, all))
        return;
    TC_SCOPED(tc_free_pointer) placed_point *sorted = tc_alloc(all, sizeof *sorted);
    size_t count = 0;
    for (size_t i = 0; i < all; i++) {
        sorted[count] = point_at(batch, i);
        count += tc_batch_takes(batch, sorted[count].point);
    }
    qsort(sorted, count, sizeof *sorted, compare_placed);
    for (size_t i = 0, original = 0; i < count; i++) {
        if (compare_contents(&sorted[original], &sorted[i]) != 0)
            original = i;
        sorted[i].point->is_later_copy = sorted[i].request != sorted[original].request;
    }
}
