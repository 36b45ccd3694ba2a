/* Reads of points, in rounds. Every round asks for every series, the finished ones too, and the
 * rounds so far always add up to a power of two of points. A read of strings scans the field's own
 * series and each of its companions. */
#include "owner/client/state.h"

#include "common/base/memory.h"
#include "common/base/size_class.h"
#include "common/transport/socket.h"
#include "owner/client/read/decoy.h"
#include "owner/client/read/strings.h"

#include <poll.h>
#include <stdlib.h>

/* A caller catches up after each so many padded points, in a pause that is seldom too short. */
#define BATCH_POINTS ((uint64_t)1 << 23)
#define PAUSE_MS 2000

/* One series, as far as it has come. A read's companions follow its own series. */
typedef struct {
    tc_scan scan; /* of series 0 once it is finished */
    uint64_t wanted;
    size_t read;
    tc_buffer *waiting; /* where a string's points go; NULL for numbers */
    bool is_companion;
} point_cursor;

typedef struct {
    tc_client *client;
    tc_point_read *reads;
    point_cursor *cursors;
    size_t count;
    tc_string_join *joins; /* one for each read of strings, in order */
    size_t join_count;
    size_t unfinished;
    const tc_point_order *order;
    tc_read_report *report;
    bool has_begun;
} point_job;

static void point_job_free(point_job *job)
{
    for (size_t i = 0; i < job->join_count; i++)
        tc_string_join_free(&job->joins[i]);
    free(job->joins);
    free(job->cursors);
}

static uint64_t least_of(uint64_t left, uint64_t right)
{
    return left < right ? left : right;
}

/* A gap past the last point that a limit needs is of no concern. */
static void note_gap(tc_point_read *read, const tc_points_head *head, const tc_range *covered)
{
    const int64_t first = head->gap_first > covered->from ? head->gap_first : covered->from;
    const int64_t last = head->gap_last < covered->to ? head->gap_last : covered->to;
    if (first > last)
        return;
    read->gap_first = first < read->gap_first ? first : read->gap_first;
    read->gap_last = last > read->gap_last ? last : read->gap_last;
}

static void finish(point_job *job, point_cursor *cursor)
{
    job->unfinished -= cursor->scan.series != 0;
    cursor->scan = (tc_scan){0};
}

static void take_answer(point_job *job, size_t index, const tc_points_head *head,
                        const tc_point *points)
{
    point_cursor *cursor = &job->cursors[index];
    const bool descends = job->order->descends;
    const size_t count = least_of(head->count, cursor->wanted);
    cursor->wanted -= count;
    job->report->flags |= head->flags & TC_SCAN_DENIED;
    if (cursor->waiting != NULL)
        tc_buffer_put(cursor->waiting, points, count * sizeof *points);
    else if (count > 0)
        job->order->sink(job->order->context, cursor->read, points, NULL, count);

    if (cursor->wanted == 0) {
        job->reads[cursor->read].has_met_limit = true;
        job->reads[cursor->read].limit_time = points[count - 1].time;
    }

    const bool has_more = (head->flags & TC_SCAN_OVERRUN) != 0;
    tc_range covered = cursor->scan.range;
    if (cursor->wanted == 0 || has_more)
        *(descends ? &covered.from : &covered.to) =
            cursor->wanted == 0 ? points[count - 1].time : head->resume + (descends ? 1 : -1);
    /* A gap among pieces matters only to the strings that turn out to lack one. */
    if (!cursor->is_companion)
        note_gap(&job->reads[cursor->read], head, &covered);
    *(descends ? &cursor->scan.range.to : &cursor->scan.range.from) = head->resume;
    if (cursor->wanted == 0 || !has_more)
        finish(job, cursor);
    if (cursor->waiting == NULL)
        job->reads[cursor->read].is_finished = cursor->scan.series == 0;
}

/* Hands over the strings whose pieces have all come. Returns the cursor after the read's last. */
static point_cursor *join_strings(point_job *job, point_cursor *own, tc_string_join *join)
{
    const bool descends = job->order->descends;
    int64_t last = descends ? INT64_MIN : INT64_MAX;
    point_cursor *end = own + 1;
    for (; end < job->cursors + job->count && end->is_companion; end++) {
        const tc_range *rest = &end->scan.range;
        if (end->scan.series != 0 && (descends ? rest->to >= last : rest->from <= last))
            last = descends ? rest->to + 1 : rest->from - 1;
    }
    tc_string_join_flush(join, last, job->order, &job->reads[own->read], own->read);
    const bool is_finished = own->scan.series == 0 && join->heads.length == 0;
    for (point_cursor *companion = own + 1; is_finished && companion < end; companion++)
        finish(job, companion);
    job->reads[own->read].is_finished = is_finished;
    return end;
}

static void join_all_strings(point_job *job)
{
    point_cursor *cursor = job->cursors;
    for (size_t i = 0; i < job->join_count; i++) {
        while (cursor->waiting == NULL)
            cursor++;
        cursor = join_strings(job, cursor, &job->joins[i]);
    }
}

static tc_status ask(point_job *job, size_t first, tc_shape shape, tc_error *error)
{
    tc_link *link = &job->client->link;
    tc_read_request *request = tc_link_begin(link, TC_REQUEST_READ_POINTS, shape);
    request->expected = job->client->names.version;
    if (job->has_begun)
        tc_link_continue_read(link);
    job->has_begun = true;
    for (size_t i = 0; i < shape.count && first + i < job->count; i++)
        request->scans[i] = job->cursors[first + i].scan;

    tc_cursor reply;
    TC_TRY(tc_link_call(link, tc_points_reply_bytes(shape), &reply, error));
    job->report->requests++;
    const tc_points_reply_view view = tc_points_reply_view_of(reply.next, shape);
    const uint32_t slots = tc_point_slots(shape.extent);
    for (size_t i = 0; i < shape.count && first + i < job->count; i++) {
        if (view.heads[i].count > slots)
            return tc_fail(error, TC_ERR_DAMAGED, "the store's reply is malformed");
        if (job->cursors[first + i].scan.series != 0)
            take_answer(job, first + i, &view.heads[i], view.points + i * slots);
    }
    return TC_OK;
}

/* The work depends on the values, so it fills a fixed pause, or one a power of two times as long.
 */
static void let_catch_up(const tc_point_order *order)
{
    const int64_t start = tc_clock_ms();
    order->catch_up(order->context);
    int64_t pause = PAUSE_MS;
    while (pause < tc_clock_ms() - start)
        pause *= 2;
    for (int64_t left; (left = start + pause - tc_clock_ms()) > 0;)
        (void)poll(NULL, 0, (int)left);
}

static tc_status read_in_rounds(point_job *job, tc_error *error)
{
    const uint64_t scan_class = tc_size_class(job->count);
    const uint32_t pad_class = tc_pad_class(job->client);
    const uint32_t least = pad_class == 0 ? TC_LEAF_POINTS : pad_class;
    const uint64_t scans = tc_read_shape(TC_REQUEST_READ_POINTS, scan_class, least).count;
    const uint64_t most = least_of(TC_MAX_POINT_CLASS, TC_MAX_READ_POINTS / scans);
    const uint32_t requests = job->report->requests;
    TC_TRY(tc_send_decoy(job->client, TC_REQUEST_READ, scan_class, job->report, error));
    job->has_begun = job->report->requests > requests;
    uint64_t asked = 0;
    uint64_t caught_up = 0;
    do {
        if (job->order->catch_up != NULL && (asked - caught_up) * scan_class >= BATCH_POINTS) {
            let_catch_up(job->order);
            caught_up = asked;
        }
        const uint64_t points = asked == 0 ? least : least_of(asked, most);
        for (size_t first = 0; first < scan_class; first += scans)
            TC_TRY(ask(job, first, (tc_shape){(uint32_t)scans, (uint32_t)points}, error));
        join_all_strings(job);
        asked += points;
    } while (job->unfinished > 0 || !tc_is_size_class(asked));
    if (scan_class > job->report->series_class)
        job->report->series_class = (uint32_t)scan_class;
    if (asked > job->report->point_class)
        job->report->point_class = asked;
    return TC_OK;
}

static point_cursor *add_cursor(point_job *job, size_t index, uint32_t reference)
{
    const tc_point_read *read = &job->reads[index];
    point_cursor *cursor = &job->cursors[job->count++];
    *cursor = (point_cursor){.scan = {reference | (job->order->descends ? TC_SCAN_DESCENDING : 0),
                                      tc_series_database_id(read->series),
                                      {.from = read->from, .to = read->to}},
                             .wanted = UINT64_MAX,
                             .read = index};
    job->unfinished++;
    return cursor;
}

static void add_read(point_job *job, size_t index)
{
    const tc_series *series = job->reads[index].series;
    job->reads[index].gap_first = INT64_MAX;
    job->reads[index].gap_last = INT64_MIN;
    job->reads[index].has_met_limit = false;
    job->reads[index].is_finished = false;
    point_cursor *own = add_cursor(job, index, tc_series_reference(series->number, series->type));
    if (job->order->limit != 0)
        own->wanted = job->order->limit;
    if (series->type != TC_FIELD_STRING)
        return;
    tc_string_join *join = &job->joins[job->join_count++];
    own->waiting = &join->heads;
    for (uint32_t i = 0; series->first_piece != 0 && i < TC_PIECE_SERIES; i++) {
        point_cursor *companion = add_cursor(
            job, index, tc_series_reference(series->first_piece + i, TC_TEXT_PIECES_TYPE));
        companion->waiting = &join->pieces[i];
        companion->is_companion = true;
    }
}

tc_status tc_client_read_points(tc_client *client, tc_point_read *reads, size_t count,
                                const tc_point_order *order, tc_read_report *report,
                                tc_error *error)
{
    if (tc_client_refuses_points(client))
        return tc_fail(error, TC_ERR_DENIED, "that needs points, which --summaries-only refuses");
    size_t strings = 0;
    for (size_t i = 0; i < count; i++)
        strings += reads[i].series->type == TC_FIELD_STRING;
    TC_SCOPED(point_job_free)
    point_job job = {.client = client,
                     .reads = reads,
                     .cursors = tc_alloc(count + strings * TC_PIECE_SERIES, sizeof(point_cursor)),
                     .joins = tc_alloc(strings, sizeof(tc_string_join)),
                     .order = order,
                     .report = report};
    for (size_t i = 0; i < count; i++)
        add_read(&job, i);
    if ((client->link.grant.roles & TC_ROLE_READ) == 0 || client->link.grant.resolution != 0)
        report->flags |= TC_SCAN_DENIED;
    const tc_status status = read_in_rounds(&job, error);
    if (status != TC_ERR_STALE)
        return status;
    TC_TRY(tc_client_refresh(client, error));
    return tc_fail(error, TC_ERR_STALE, "the store's names changed during the query");
}
