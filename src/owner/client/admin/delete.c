/* Deleting a range of time.
 *
 * The enclave cannot divide a summary whose points are gone, nor a sketch's cell, so it would leave
 * one that an edge of the range cuts. Every series is therefore scanned up to each edge first. Such
 * a cell counts on the side of its first point, so it shows as a last time at or past the edge. */
#include "owner/client/state.h"

#include "common/base/memory.h"
#include "common/base/size_class.h"
#include "owner/text/calendar.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* An edge is the first time after it: that of the range, and the first beyond the range. */
enum {
    START,
    END,
    EDGES
};

typedef struct {
    tc_client *client;
    tc_buffer reads;   /* EDGES tc_read for each number but those of pieces */
    tc_buffer numbers; /* uint64_t */
} deletion;

typedef struct {
    int64_t edges[EDGES];
    bool cuts[EDGES];
} probe;

static void deletion_free(deletion *job)
{
    tc_buffer_free(&job->reads);
    tc_buffer_free(&job->numbers);
}

static void add_number(deletion *job, const tc_series *series, uint32_t number, uint32_t reference)
{
    const tc_read read = {.series = series, .sketch_part = reference};
    for (size_t edge = 0; edge < EDGES; edge++)
        tc_buffer_put(&job->reads, &read, sizeof read);
    tc_buffer_put_u64(&job->numbers, number);
}

static void add_series(deletion *job, const tc_series *series)
{
    add_number(job, series, series->number, 0);
    for (uint32_t i = 0; series->first_piece != 0 && i < TC_PIECE_SERIES; i++)
        tc_buffer_put_u64(&job->numbers, series->first_piece + i);
    for (size_t type = 0; type < TC_SKETCH_TYPES; type++) {
        const tc_series_sketch *own = series->sketches[type];
        for (uint32_t part = 0; own != NULL && part < own->sketch.parts; part++)
            add_number(job, series, own->first + part, tc_sketch_part_reference(own, part));
    }
}

static void note_cut(void *context, size_t read_index, const tc_row *rows, size_t count)
{
    probe *found = context;
    const size_t edge = read_index % EDGES;
    found->cuts[edge] |= rows[count - 1].cell.last_time >= found->edges[edge];
}

static tc_status run_probe(deletion *job, probe *found, tc_error *error)
{
    tc_read *reads = (tc_read *)job->reads.bytes;
    const size_t count = job->reads.length / sizeof *reads;
    for (size_t i = 0; i < count; i++)
        reads[i].range = (tc_range){.from = INT64_MIN + 1,
                                    .to = MAX(found->edges[i % EDGES], INT64_MIN + 1) - 1};
    tc_read_report report = {0};
    return tc_client_read(job->client, reads, count, &(tc_range){0}, note_cut, found, &report,
                          error);
}

/* The edges, moved outwards to those of the tier's cells. */
static probe widen(const tc_settings *settings, uint32_t tier, const probe *asked)
{
    probe wider = {.edges = {INT64_MIN, INT64_MAX}};
    int64_t width;
    if (__builtin_mul_overflow(settings->interval, settings->tier_intervals[tier], &width))
        return wider;
    int64_t edge;
    if (tc_time_from_units(tc_floor_divide(asked->edges[START], width), width, &edge))
        wider.edges[START] = edge;
    if (tc_time_from_units(tc_floor_divide(asked->edges[END] - 1, width) + 1, width, &edge))
        wider.edges[END] = edge;
    return wider;
}

/* Tries every tier, so that the host does not learn which one served. */
static tc_status refuse(deletion *job, const probe *asked, tc_error *error)
{
    const tc_settings *settings = &job->client->settings;
    probe best = *asked;
    for (uint32_t tier = 0; tier < settings->tier_count; tier++) {
        probe wider = widen(settings, tier, asked);
        TC_TRY(run_probe(job, &wider, error));
        for (size_t edge = 0; edge < EDGES; edge++) {
            if (!best.cuts[edge])
                continue;
            best.edges[edge] = wider.edges[edge];
            best.cuts[edge] = wider.cuts[edge];
        }
    }
    char texts[EDGES][TC_TIME_TEXT_BYTES];
    for (size_t edge = 0; edge < EDGES; edge++)
        (void)tc_rfc3339_print(best.edges[edge], 0, texts[edge]);
    const bool has_start = best.edges[START] > TC_EARLIEST_TIME;
    const bool has_end = best.edges[END] <= TC_LATEST_TIME;
    TC_SCOPED(tc_buffer_free) tc_buffer range = {0};
    if (has_start)
        tc_buffer_printf(&range, "time >= '%s'%s", texts[START], has_end ? " AND " : "");
    if (has_end)
        tc_buffer_printf(&range, "time < '%s'", texts[END]);
    return tc_fail(
        error, TC_ERR_INPUT,
        "nothing was deleted: the range cuts through a sketch, or a summary whose points "
        "are not kept. This wider range would work: %s",
        has_start || has_end ? tc_buffer_text(&range) : "all of time");
}

static tc_status send_deletes(deletion *job, int64_t from, int64_t to, tc_error *error)
{
    const uint64_t *numbers = (const uint64_t *)job->numbers.bytes;
    const size_t count = job->numbers.length / sizeof *numbers;
    const size_t padded = MAX(tc_size_class(count), TC_MIN_DELETED_SERIES);
    const tc_shape shape = {.count = (uint32_t)MIN(padded, TC_MAX_DELETED_SERIES)};
    for (size_t first = 0; first < padded; first += shape.count) {
        tc_delete_request *request = tc_link_begin(&job->client->link, TC_REQUEST_DELETE, shape);
        request->from = from;
        request->to = to;
        for (size_t i = first; i < MIN(count, first + shape.count); i++)
            request->series[i - first] = numbers[i];
        tc_cursor reply;
        const tc_status status = tc_link_call(&job->client->link, 0, &reply, error);
        if (status == TC_ERR_STALE) {
            TC_TRY(tc_client_refresh(job->client, error));
            return tc_fail(error, TC_ERR_UNAVAILABLE,
                           "the store was restored or compacted; choose the series again");
        }
        TC_TRY(status);
    }
    return TC_OK;
}

tc_status tc_client_delete(tc_client *client, const tc_series *const *series, size_t count,
                           int64_t from, int64_t to, tc_error *error)
{
    if ((client->link.grant.roles & TC_ROLE_ADMIN) == 0)
        return tc_fail(error, TC_ERR_DENIED, "only an admin may delete data");
    /* An empty range is sent as one of no series. */
    const size_t chosen = from <= to && to >= TC_EARLIEST_TIME ? count : 0;
    TC_SCOPED(deletion_free) deletion job = {.client = client};
    TC_SCOPED(tc_interner_free) tc_interner databases = {0};
    for (size_t i = 0; i < chosen; i++) {
        const uint32_t database = tc_series_database_id(series[i]);
        (void)tc_interner_add(&databases, &database, sizeof database);
        add_series(&job, series[i]);
    }
    probe asked = {.edges = {from, MIN(to, TC_LATEST_TIME) + 1}};
    TC_TRY(run_probe(&job, &asked, error));
    if (asked.cuts[START] || asked.cuts[END])
        return refuse(&job, &asked, error);
    return tc_client_announce_change(client, send_deletes(&job, from, to, error), &databases,
                                     error);
}

typedef struct {
    const tc_client *client;
    size_t database;
    size_t policy;
} policy_walk;

static const tc_retention_policy *next_policy(policy_walk *walk)
{
    size_t database_count;
    const tc_database *const *databases = tc_client_databases(walk->client, &database_count);
    for (; walk->database < database_count; walk->database++, walk->policy = 0) {
        size_t count;
        const tc_retention_policy *policies =
            tc_client_retention_policies(walk->client, databases[walk->database]->name, &count);
        if (walk->policy < count)
            return &policies[walk->policy++];
    }
    return NULL;
}

int64_t tc_client_next_duration(const tc_client *client, int64_t floor)
{
    int64_t least = 0;
    policy_walk walk = {.client = client};
    for (const tc_retention_policy *policy; (policy = next_policy(&walk)) != NULL;)
        if (policy->duration > floor && (least == 0 || policy->duration < least))
            least = policy->duration;
    return least;
}

static void add_policy(deletion *job, const tc_database *data)
{
    for (size_t m = 0; m < data->measurement_count; m++)
        for (size_t i = 0; i < data->measurements[m]->series_count; i++)
            add_series(job, data->measurements[m]->series[i]);
}

/* One deletion for each duration, whether or not anything is that old. */
tc_status tc_client_enforce_durations(tc_client *client, int64_t now, tc_error *error)
{
    for (int64_t duration = 0; (duration = tc_client_next_duration(client, duration)) != 0;) {
        TC_SCOPED(deletion_free) deletion job = {.client = client};
        policy_walk walk = {.client = client};
        for (const tc_retention_policy *policy; (policy = next_policy(&walk)) != NULL;)
            if (policy->duration == duration)
                add_policy(&job, policy->data);
        int64_t cutoff;
        if (!__builtin_sub_overflow(now, duration, &cutoff) && cutoff > TC_EARLIEST_TIME)
            TC_TRY(send_deletes(&job, INT64_MIN, cutoff - 1, error));
    }
    return TC_OK;
}
