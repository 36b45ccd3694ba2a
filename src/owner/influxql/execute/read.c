/* The one request that reads all of a statement's windows, and the merging of its answer. */
#include "owner/influxql/execute/execute.h"
#include "owner/influxql/execute/request.h"
#include "owner/summaries/windows.h"

/* Where one read's rows go. */
typedef struct {
    const ql_stream *stream;
    const ql_stretch *stretch;
    const ql_function *selector;
} destination;

typedef struct {
    ql_run *run;
    QL_LIST(destination) destinations;
    ql_buckets newcomers;
} reader;

static bool precedes(const ql_bucket *bucket, int64_t start, uint32_t part)
{
    return bucket->start < start || (bucket->start == start && bucket->part < part);
}

static size_t find_place(const ql_buckets *buckets, int64_t start, uint32_t part)
{
    size_t low = 0;
    for (size_t high = buckets->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (precedes(&buckets->items[middle], start, part))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Both are in order, so they merge from the back without a copy. */
static void insert(ql_arena *arena, ql_buckets *buckets, const ql_buckets *newcomers)
{
    QL_MAKE_ROOM(arena, *buckets, newcomers->count);
    size_t old = buckets->count;
    buckets->count += newcomers->count;
    for (size_t fresh = newcomers->count; fresh > 0; fresh--) {
        const ql_bucket *newcomer = &newcomers->items[fresh - 1];
        for (; old > 0 && !precedes(&buckets->items[old - 1], newcomer->start, newcomer->part);
             old--)
            buckets->items[old + fresh - 1] = buckets->items[old - 1];
        buckets->items[old + fresh - 1] = *newcomer;
    }
}

static void take_rows(void *context, size_t read_index, const tc_row *rows, size_t count)
{
    if (count == 0)
        return;
    reader *state = context;
    ql_arena *arena = &state->run->arena;
    const destination *target = &state->destinations.items[read_index];
    const ql_stream *stream = target->stream;
    const uint32_t part = stream->part.number;
    ql_buckets *buckets = stream->into;
    size_t place = find_place(buckets, ql_stretch_window(target->stretch, rows[0].window), part);
    const size_t known = buckets->count;
    ql_buckets *newcomers = place == known ? buckets : &state->newcomers;
    state->newcomers.count = 0;
    QL_MAKE_ROOM(arena, *newcomers, count);
    for (size_t i = 0; i < count; i++) {
        const int64_t start = ql_stretch_window(target->stretch, rows[i].window);
        while (place < known && precedes(&buckets->items[place], start, part))
            place++;
        ql_bucket *bucket = &buckets->items[place];
        if (place < known && bucket->start == start && bucket->part == part)
            ql_merge_bucket(bucket, &rows[i].cell, &stream->origin, target->selector);
        else
            newcomers->items[newcomers->count++] =
                (ql_bucket){start, part, stream->part.kind, &stream->origin, rows[i].cell};
    }
    insert(arena, buckets, &state->newcomers);
}

static tc_status cut_stretches(ql_run *run, const ql_plan *plan, uint32_t lead, ql_request *request,
                               ql_feed *feed)
{
    ql_wide windows = 0;
    for (size_t i = 0; i < plan->extent.count; i++) {
        ql_span span = ql_overlap(plan->extent.items[i], ql_reach(plan, lead));
        for (ql_stretch stretch; ql_take_stretch(&plan->grid, &span, &stretch);) {
            windows += tc_range_windows(&stretch.range);
            ql_request_shape(run, request, &stretch.range);
            QL_PUSH(&run->arena, feed->stretches, stretch);
        }
    }
    TC_TRY(ql_spend(run, feed->stretches.count));
    return ql_check_windows(run, plan, (uint64_t)ql_clamp(windows));
}

static tc_status add_plan(ql_run *run, ql_plan *plan, ql_request *request, reader *state)
{
    /* A wildcard that matched no field leaves no feed, yet the request must look the same. */
    if (plan->feeds.count == 0)
        TC_TRY(cut_stretches(run, plan, plan->lead, request, &(ql_feed){0}));
    for (size_t f = 0; f < plan->feeds.count; f++) {
        ql_feed *feed = &plan->feeds.items[f];
        TC_TRY(cut_stretches(run, plan, feed->call->lead, request, feed));
    }
    const bool needs_origin = plan->lone_selector != NULL && plan->references.count > 0;
    for (size_t s = 0; s < plan->streams.count; s++) {
        const ql_stream *stream = &plan->streams.items[s];
        for (size_t i = 0; i < stream->feed->stretches.count; i++) {
            const ql_stretch *stretch = &stream->feed->stretches.items[i];
            TC_TRY(ql_request_add(run, request, &stream->part, &stretch->range));
            QL_PUSH(&run->arena, state->destinations,
                    (destination){stream, stretch,
                                  needs_origin ? plan->lone_selector->function : NULL});
        }
    }
    return TC_OK;
}

void ql_warn_of_edges(ql_run *run, uint64_t flags)
{
    if (flags & TC_SCAN_STRADDLED) {
        char interval[TC_DURATION_TEXT_BYTES];
        (void)tc_duration_print(tc_client_settings(run->client)->interval, interval);
        const char *reason = tc_client_policy(run->client).keeps_points
                                 ? ql_format(&run->arena,
                                             ", which are not kept (they have expired, were "
                                             "written while points were off, or are more than %d)",
                                             TC_LEAF_POINTS)
                                 : "";
        ql_warn(run, ql_format(&run->arena,
                               "approximate at an edge: a base interval of %s has points on both "
                               "sides of it%s, and all count on the side of the first; ranges and "
                               "windows on multiples of %s are exact",
                               interval, reason, interval));
    }
    if (flags & TC_SCAN_COARSE)
        ql_warn(run, "coarser than asked: an edge cuts a cell of a sketch's finest tier, and all "
                     "its points count on the side of the first; SHOW SKETCHES gives that tier");
    if (flags & TC_SCAN_EXPIRED)
        ql_warn(run, "coarser than asked: retention has removed the fine summaries of part of this "
                     "range, so a wider one counts in the window of its first point");
}

tc_status ql_read_buckets(ql_run *run, const ql_plans *stored)
{
    ql_request request = {0};
    reader state = {.run = run};
    bool is_needed = false;
    for (size_t i = 0; i < stored->count; i++) {
        if (stored->items[i]->reads_summaries)
            TC_TRY(add_plan(run, stored->items[i], &request, &state));
        is_needed |= stored->items[i]->reads_summaries;
    }
    if (!is_needed)
        return TC_OK;
    uint64_t flags;
    TC_TRY(ql_request_send(run, &request, take_rows, &state, &flags));
    ql_warn_of_edges(run, flags);
    return TC_OK;
}
