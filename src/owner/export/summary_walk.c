#include "owner/export/summary_walk.h"

#include "common/base/memory.h"
#include "common/base/size_class.h"
#include "owner/export/series_set.h"
#include "owner/summaries/windows.h"
#include "owner/text/calendar.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
    ROWS_A_STEP = 1 << 15,
    LEAST_WINDOWS = 16, /* enough that the next width, up to 8 times wider, still splits a span */
    MOST_WINDOWS = 4096
};

/* Some points of one read's series: one window's if `is_final`, else a span to split further. */
typedef struct {
    size_t read_index;
    tc_cell cell;
    bool is_final;
} span;

/* Starts as {0}. */
typedef struct {
    span *items;
    size_t count;
    size_t capacity;
} span_list;

typedef struct {
    tc_summary_walk *walk;
    tc_series_set *set;
} walker;

/* One request: a read for each span that is not final. */
typedef struct {
    tc_summary_walk *walk;
    const span *parents;
    tc_read *reads;
    size_t *read_parents;
    size_t read_count;
    span_list children;
} step;

static void free_step(step *done)
{
    free(done->reads);
    free(done->read_parents);
    free(done->children.items);
}

/* Widths that are tiers cost least. */
static int64_t next_width(const tc_settings *settings, int64_t width)
{
    const uint64_t intervals = (uint64_t)(width / settings->interval);
    for (int64_t factor = 2; factor <= TC_PAGE_CELLS; factor++)
        for (uint32_t tier = 0; tier < settings->tier_count; tier++)
            if (settings->tier_intervals[tier] == intervals * (uint64_t)factor &&
                width <= INT64_MAX / factor)
                return width * factor;
    return 2 * width;
}

/* `windows` is 1 for a read's first look. */
static tc_range range_of(const tc_summary_walk *walk, const span *parent, uint64_t windows)
{
    tc_range range = {parent->cell.first_time, parent->cell.last_time,
                      windows > 1 ? walk->resolution : 0, 0};
    while (tc_range_windows(&range) > windows)
        range.width = next_width(tc_client_settings(walk->client), range.width);
    return range;
}

/* A span that a read fails to split is one cell, which retention has left wide. */
static void collect(void *context, size_t read_index, const tc_row *rows, size_t count)
{
    step *current = context;
    const int64_t resolution = current->walk->resolution;
    const span *parent = &current->parents[current->read_parents[read_index]];
    span_list *list = &current->children;
    list->items = tc_grow(list->items, &list->capacity, list->count + count, sizeof(span));
    for (const tc_row *row = rows; row < rows + count; row++) {
        const bool is_final = current->reads[read_index].range.width == resolution ||
                              row->cell.count == parent->cell.count ||
                              tc_floor_divide(row->cell.first_time, resolution) ==
                                  tc_floor_divide(row->cell.last_time, resolution);
        list->items[list->count++] = (span){parent->read_index, row->cell, is_final};
    }
}

static tc_status ask(const tc_series_set *set, void *context, tc_error *error)
{
    step *current = context;
    for (size_t i = 0; i < current->read_count; i++)
        current->reads[i].series =
            set->series[current->parents[current->read_parents[i]].read_index];
    current->children.count = 0;
    tc_read_report report = {0};
    const tc_status status = tc_client_read(set->client, current->reads, current->read_count,
                                            &(tc_range){0}, collect, current, &report, error);
    current->walk->flags |= report.flags;
    return status;
}

/* Puts the final parents among the children, in order. */
static void merge_finals(step *current, size_t parent_count)
{
    span_list *list = &current->children;
    size_t child = list->count, end = list->count + parent_count - current->read_count;
    list->items = tc_grow(list->items, &list->capacity, end, sizeof(span));
    list->count = end;
    for (const span *parent = current->parents + parent_count; parent-- > current->parents;) {
        if (parent->is_final)
            list->items[--end] = *parent;
        while (!parent->is_final && child > 0 &&
               list->items[child - 1].read_index == parent->read_index &&
               list->items[child - 1].cell.first_time >= parent->cell.first_time)
            list->items[--end] = list->items[--child];
    }
}

static tc_status deliver(walker *state, const span *spans, size_t count, tc_error *error);

static tc_status split(walker *state, const span *spans, size_t count, uint64_t windows,
                       tc_error *error)
{
    TC_SCOPED(free_step)
    step current = {.walk = state->walk,
                    .parents = spans,
                    .reads = tc_alloc(count, sizeof(tc_read)),
                    .read_parents = tc_alloc(count, sizeof(size_t))};
    for (size_t i = 0; i < count; i++) {
        if (spans[i].is_final)
            continue;
        current.reads[current.read_count].range = range_of(state->walk, &spans[i], windows);
        current.read_parents[current.read_count++] = i;
    }
    TC_TRY(tc_series_set_retry(state->set, ask, &current, error));
    merge_finals(&current, count);
    return deliver(state, current.children.items, current.children.count, error);
}

/* A few windows a point part most points at the first try. */
static uint64_t windows_for(const span *parent)
{
    return tc_size_class(MAX(LEAST_WINDOWS, 4 * MIN(parent->cell.count, MOST_WINDOWS / 4)));
}

static tc_status deliver(walker *state, const span *spans, size_t count, tc_error *error)
{
    for (size_t first = 0, end = 0; first < count; first = end) {
        const span *next = &spans[first];
        end = first + 1;
        if (next->is_final) {
            TC_TRY(state->walk->sink(state->walk->context, next->read_index,
                                     state->set->series[next->read_index], &next->cell, error));
            continue;
        }
        const uint64_t windows = windows_for(next);
        for (size_t reads = 1; end < count && reads < ROWS_A_STEP / windows; end++)
            reads += !spans[end].is_final;
        TC_TRY(split(state, next, end - first, windows, error));
    }
    return TC_OK;
}

tc_status tc_summary_walk_run(tc_summary_walk *walk, const tc_read *reads, size_t count,
                              tc_error *error)
{
    TC_SCOPED(tc_series_set_free)
    tc_series_set set = tc_series_set_of(walk->client, walk->database, reads, count);
    TC_SCOPED(tc_free_pointer) span *wholes = tc_alloc(count, sizeof *wholes);
    for (size_t i = 0; i < count; i++)
        wholes[i] =
            (span){i, {.first_time = reads[i].range.from, .last_time = reads[i].range.to}, false};
    return split(&(walker){walk, &set}, wholes, count, 1, error);
}
