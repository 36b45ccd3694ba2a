/* Reading a plan's points, and merging them into rows.
 *
 * Each series' points wait in a queue. A track's queues give its rows, and a heap merges the tracks
 * whose rows end in one group. Nothing is computed until the read is over, so that its timing says
 * nothing of the values. Only a very long read is merged in batches, each up to the time that every
 * series has reached, in pauses that the client pads.
 *
 * The requests never depend on a condition or a failure here: the read always runs to its end. */
#include "common/base/memory.h"
#include "owner/client/policies.h"
#include "owner/influxql/execute/execute.h"
#include "owner/influxql/execute/intake.h"
#include "owner/influxql/execute/request.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    tc_buffer points;
    tc_buffer texts; /* a string series' values, each with a NUL after it */
    size_t next;     /* these two count the bytes taken */
    size_t next_text;
    bool has_begun;
    int64_t reached;
} queue;

typedef struct {
    const ql_track *track;
    size_t destination; /* the last group that its rows are handed to */
    ql_row row;
    ql_datum *values;
    bool has_taken;
} cursor;

typedef struct {
    ql_run *run;
    const ql_plan *plan;
    tc_point_read *reads;
    queue *queues;
    cursor *cursors; /* by destination */
    cursor **heap;
    size_t queued_bytes;
} merger;

static bool precedes(const merger *state, int64_t time, int64_t other)
{
    return state->plan->reads_backwards ? time > other : time < other;
}

static const tc_point *head_of(const queue *waiting)
{
    return waiting->next < waiting->points.length
               ? (const tc_point *)(waiting->points.bytes + waiting->next)
               : NULL;
}

static ql_datum take_value(queue *waiting, tc_field_type type)
{
    const tc_value value = head_of(waiting)->value;
    waiting->next += sizeof(tc_point);
    if (type != TC_FIELD_STRING)
        return ql_stored_datum((tc_kind)type, value);
    const char *text = (const char *)waiting->texts.bytes + waiting->next_text;
    waiting->next_text += strlen(text) + 1;
    return ql_text(text);
}

static bool find_next_time(const merger *state, const ql_track *track, int64_t horizon,
                           int64_t *time)
{
    bool is_found = false;
    for (size_t i = track->first_read; i < track->first_read + track->read_count; i++) {
        const tc_point *head = head_of(&state->queues[i]);
        if (head != NULL && (!is_found || precedes(state, head->time, *time))) {
            *time = head->time;
            is_found = true;
        }
    }
    return is_found && !precedes(state, horizon, *time);
}

/* False if only fields that are tested, or stand beside a selector, have a point then. */
static bool take_fields(const merger *state, cursor *at, int64_t time)
{
    const ql_track *track = at->track;
    if (at->has_taken && at->row.time == time && track->read_count > 1)
        ql_warn(state->run, "a series has several points at one time, and which values of its "
                            "fields were written together is not kept: they are paired by size");
    at->has_taken = true;
    at->row.time = time;
    bool is_row = false;
    for (size_t i = track->first_read; i < track->first_read + track->read_count; i++) {
        const ql_point_read *read = &state->plan->point_reads.items[i];
        const tc_point *head = head_of(&state->queues[i]);
        const bool is_here = head != NULL && head->time == time;
        at->values[read->column] =
            is_here ? take_value(&state->queues[i], read->series->type) : ql_null();
        is_row |= is_here && read->makes_rows;
    }
    return is_row;
}

/* Moves to the track's next row that passes its filter. */
static bool advance(const merger *state, cursor *at, int64_t horizon)
{
    for (int64_t time = 0; find_next_time(state, at->track, horizon, &time);) {
        const uint64_t steps = state->run->matcher.steps;
        const bool passes =
            take_fields(state, at, time) && ql_passes(state->run, at->track->filter, &at->row);
        ql_refund_row_steps(state->run, steps);
        if (passes)
            return true;
    }
    return false;
}

/* Rows of one time have no order of their own. InfluxDB sorts them by the texts that they begin
 * with, and leaves the rest to a heap like this one, so that dashboards look the same on both. */
static bool comes_first(const merger *state, const cursor *left, const cursor *right)
{
    if (left->row.time != right->row.time)
        return precedes(state, left->row.time, right->row.time);
    const ql_plan *plan = state->plan;
    for (size_t i = 0; i < plan->tie_breakers.count; i++) {
        const char *name = plan->tie_breakers.items[i];
        const ql_datum mine = ql_reference_value(state->run, &left->row, name, QL_CAST_NONE);
        const ql_datum other = ql_reference_value(state->run, &right->row, name, QL_CAST_NONE);
        if (mine.type != QL_TEXT || other.type != QL_TEXT)
            return false;
        const int32_t order = strcmp(mine.text, other.text);
        if (order != 0)
            return plan->reads_backwards ? order > 0 : order < 0;
    }
    return false;
}

static void exchange(cursor **heap, size_t left, size_t right)
{
    cursor *const held = heap[left];
    heap[left] = heap[right];
    heap[right] = held;
}

static void sift_down(const merger *state, size_t place, size_t count)
{
    cursor **heap = state->heap;
    for (size_t child; (child = 2 * place + 1) < count; place = child) {
        child += child + 1 < count && comes_first(state, heap[child + 1], heap[child]);
        if (!comes_first(state, heap[child], heap[place]))
            return;
        exchange(heap, place, child);
    }
}

static void sift_up(const merger *state, size_t place)
{
    cursor **heap = state->heap;
    for (; place > 0 && comes_first(state, heap[place], heap[(place - 1) / 2]);
         place = (place - 1) / 2)
        exchange(heap, place, (place - 1) / 2);
}

static tc_status merge_tracks(const merger *state, cursor *first, const cursor *end,
                              int64_t horizon)
{
    ql_run *run = state->run;
    const ql_plan *plan = state->plan;
    size_t count = 0;
    for (cursor *at = first; at < end; at++)
        if (advance(state, at, horizon))
            state->heap[count++] = at;
    for (size_t i = count / 2; i-- > 0;)
        sift_down(state, i, count);
    while (count > 0) {
        const uint64_t steps = run->matcher.steps;
        cursor *at = state->heap[0];
        exchange(state->heap, 0, --count);
        sift_down(state, 0, count);
        TC_TRY(ql_take_row(run, plan, &plan->groups.items[at->track->group], &at->row));
        if (advance(state, at, horizon))
            sift_up(state, count++);
        ql_refund_row_steps(run, steps);
    }
    return ql_spend(run, 0);
}

static size_t drop_front(tc_buffer *buffer, size_t *taken)
{
    const size_t bytes = *taken;
    if (bytes > 0)
        memmove(buffer->bytes, buffer->bytes + bytes, buffer->length -= bytes);
    *taken = 0;
    return bytes;
}

/* Merges every row up to and at the horizon. */
static tc_status merge(merger *state, int64_t horizon)
{
    const cursor *last = state->cursors + state->plan->tracks.count;
    for (cursor *first = state->cursors, *end; first < last; first = end) {
        for (end = first + 1; end < last && end->destination == first->destination;)
            end++;
        TC_TRY(merge_tracks(state, first, end, horizon));
    }
    for (size_t i = 0; i < state->plan->point_reads.count; i++) {
        queue *waiting = &state->queues[i];
        const size_t bytes = drop_front(&waiting->points, &waiting->next) +
                             drop_front(&waiting->texts, &waiting->next_text);
        state->queued_bytes -= bytes;
        state->run->held_bytes -= bytes;
    }
    return TC_OK;
}

static int64_t end_of_time(const merger *state)
{
    return state->plan->reads_backwards ? INT64_MIN : INT64_MAX;
}

static void merge_batch(void *context)
{
    merger *state = context;
    ql_run *run = state->run;
    int64_t horizon = end_of_time(state);
    for (size_t i = 0; i < state->plan->point_reads.count; i++) {
        const queue *waiting = &state->queues[i];
        if (state->reads[i].is_finished)
            continue;
        if (!waiting->has_begun)
            return;
        horizon = precedes(state, waiting->reached, horizon) ? waiting->reached : horizon;
    }
    if (run->refusal.status == TC_OK && merge(state, horizon) != TC_OK)
        run->refusal = *run->error;
}

static void put_text(ql_run *run, tc_buffer *texts, tc_point_text text)
{
    const size_t start = texts->length;
    tc_buffer_put(texts, text.bytes, text.length);
    tc_buffer_put_u8(texts, '\0');
    /* This byte is no UTF-8, so replies show it as U+FFFD. */
    for (uint8_t *nul; (nul = memchr(texts->bytes + start, '\0', text.length)) != NULL; *nul = 0xff)
        ql_warn(run, "a string holds a NUL byte, which is shown as U+FFFD");
}

static void take_points(void *context, size_t read_index, const tc_point *points,
                        const tc_point_text *texts, size_t count)
{
    merger *state = context;
    queue *waiting = &state->queues[read_index];
    if (state->run->refusal.status != TC_OK || count == 0)
        return;
    const size_t before = waiting->points.length + waiting->texts.length;
    tc_buffer_put(&waiting->points, points, count * sizeof *points);
    for (size_t i = 0; texts != NULL && i < count; i++)
        put_text(state->run, &waiting->texts, texts[i]);
    const size_t bytes = waiting->points.length + waiting->texts.length - before;
    waiting->has_begun = true;
    waiting->reached = points[count - 1].time;
    state->queued_bytes += bytes;
    state->run->held_bytes += bytes;
    if (ql_spend(state->run, 0) != TC_OK)
        state->run->refusal = *state->run->error;
}

static int compare_cursors(const void *left_item, const void *right_item, void *context)
{
    const cursor *left = left_item;
    const cursor *right = right_item;
    const merger *state = context;
    if (left->destination != right->destination)
        return left->destination < right->destination ? -1 : 1;
    return (left->track < right->track) != state->plan->reads_backwards ? -1 : 1;
}

static tc_status make_cursors(merger *state)
{
    ql_run *run = state->run;
    const size_t count = state->plan->tracks.count;
    state->cursors = ql_reserve(&run->arena, count, sizeof *state->cursors);
    state->heap = ql_reserve(&run->arena, count, sizeof(cursor *));
    for (size_t i = 0; i < count; i++) {
        const ql_track *track = &state->plan->tracks.items[i];
        cursor *at = &state->cursors[i];
        TC_TRY(ql_spend(run, track->row.column_count));
        *at = (cursor){.track = track, .destination = track->group, .row = track->row};
        at->row.values = at->values =
            ql_allocate(&run->arena, track->row.column_count, sizeof *at->values);
        for (const ql_plan *plan = state->plan; ql_hands_rows_on(plan); plan = plan->outer)
            at->destination = plan->groups.items[at->destination].onward;
    }
    qsort_r(state->cursors, count, sizeof *state->cursors, compare_cursors, state);
    return TC_OK;
}

/* The store does not record why it has only a summary, but its rules leave few reasons. */
static const char *cause_of_gap(ql_run *run, const tc_point_read *read)
{
    const tc_retention retention = tc_client_retention(run->client);
    const int64_t age = tc_retention_of_points(&retention);
    char duration[TC_DURATION_TEXT_BYTES];
    if (age != 0 && (ql_wide)run->now - read->gap_first > age) {
        (void)tc_duration_print(age, duration);
        return ql_format(&run->arena, "this store lets points expire after %s", duration);
    }
    (void)tc_duration_print(tc_client_settings(run->client)->interval, duration);
    return ql_format(&run->arena,
                     "they were more than %d in a base interval of %s, or were not kept under the "
                     "store's earlier rules",
                     TC_LEAF_POINTS, duration);
}

static const char *describe_gap(ql_run *run, const tc_point_read *read)
{
    char first[TC_TIME_TEXT_BYTES];
    char last[TC_TIME_TEXT_BYTES];
    (void)tc_rfc3339_print(read->gap_first, 0, first);
    (void)tc_rfc3339_print(read->gap_last, 0, last);
    return ql_format(&run->arena,
                     "between %s and %s some points of %.60s in %.60s are known only by summaries: "
                     "%s. Keep the range clear of those times",
                     first, last, ql_quoted(run, read->series->field),
                     ql_quoted(run, read->series->measurement), cause_of_gap(run, read));
}

/* Whether the group had all that it wants before the read came to this time. */
static bool is_settled_before(const merger *state, const ql_group *group, int64_t time)
{
    const ql_plan *plan = state->plan;
    if (plan->is_raw || plan->point_limit == 0)
        return ql_is_full(plan, group) && precedes(state, group->intake->last_time, time);
    for (size_t i = 0; i < plan->folded.count; i++) {
        const ql_fold *selector = &group->intake->folds[i];
        if (selector->kept_count == 0 || !precedes(state, selector->kept->time, time))
            return false;
    }
    return true;
}

static tc_status check_gaps(const merger *state)
{
    const ql_plan *plan = state->plan;
    tc_point_read gap = {.gap_first = INT64_MAX, .gap_last = INT64_MIN};
    for (size_t t = 0; t < plan->tracks.count; t++) {
        const ql_track *track = &plan->tracks.items[t];
        const ql_group *group = &plan->groups.items[track->group];
        for (size_t i = track->first_read; i < track->first_read + track->read_count; i++) {
            const tc_point_read *read = &state->reads[i];
            const int64_t start = plan->reads_backwards ? read->gap_last : read->gap_first;
            if (read->gap_first > read->gap_last || is_settled_before(state, group, start))
                continue;
            gap.series = read->series;
            gap.gap_first = read->gap_first < gap.gap_first ? read->gap_first : gap.gap_first;
            gap.gap_last = read->gap_last > gap.gap_last ? read->gap_last : gap.gap_last;
        }
    }
    return gap.series == NULL
               ? TC_OK
               : ql_refuse_points(state->run, plan, TC_ERR_INPUT, describe_gap(state->run, &gap));
}

static tc_status prepare(ql_run *run, ql_plan *plan, merger *state)
{
    const size_t count = plan->point_reads.count;
    const ql_span span = plan->extent_of_points;
    *state = (merger){.run = run,
                      .plan = plan,
                      .reads = ql_reserve(&run->arena, count, sizeof *state->reads),
                      .queues = ql_allocate(&run->arena, count, sizeof *state->queues)};
    for (size_t i = 0; i < count; i++)
        state->reads[i] = (tc_point_read){
            .series = plan->point_reads.items[i].series, .from = span.from, .to = span.to};
    TC_TRY(ql_open_intakes(run, plan));
    return make_cursors(state);
}

static tc_status read_and_merge(ql_run *run, merger *states, size_t count)
{
    tc_read_report *report = &run->answer->report;
    for (merger *state = states; state < states + count; state++) {
        const ql_plan *plan = state->plan;
        const tc_point_order order = {.descends = plan->reads_backwards,
                                      .limit = plan->point_limit,
                                      .sink = take_points,
                                      .context = state,
                                      .catch_up = merge_batch};
        TC_TRY(tc_client_read_points(run->client, state->reads, plan->point_reads.count, &order,
                                     report, run->error));
        ql_note_denial(run, report->flags);
    }
    if (run->after_reads != NULL)
        run->after_reads(run->client);
    TC_TRY(ql_refusal(run));
    for (merger *state = states; state < states + count; state++) {
        TC_TRY(merge(state, end_of_time(state)));
        TC_TRY(check_gaps(state));
    }
    return TC_OK;
}

tc_status ql_read_points(ql_run *run, const ql_plans *stored)
{
    merger *states = ql_reserve(&run->arena, stored->count, sizeof *states);
    size_t count = 0;
    for (size_t i = 0; i < stored->count; i++)
        if (stored->items[i]->needs_points != NULL)
            TC_TRY(prepare(run, stored->items[i], &states[count++]));
    const tc_status status = read_and_merge(run, states, count);
    for (const merger *state = states; state < states + count; state++) {
        for (size_t i = 0; i < state->plan->point_reads.count; i++) {
            tc_buffer_free(&state->queues[i].points);
            tc_buffer_free(&state->queues[i].texts);
        }
        run->held_bytes -= state->queued_bytes;
    }
    return status;
}
