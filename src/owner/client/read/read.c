#include "owner/client/state.h"

#include "common/base/size_class.h"
#include "owner/client/read/decoy.h"
#include "owner/summaries/windows.h"

#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

/* A read is padded to hide the width of its windows as far as this many rows, which take the
 * enclave about a millisecond. */
#define CHEAP_ROWS 1024

/* A scan needs over 2 KiB of scratch for each window, which a small budget's working room lacks. */
#define SMALL_BUDGET_BYTES ((uint64_t)1 << 30)
#define SMALL_WINDOW_CLASS ((uint64_t)1 << 14)

/* A read, or a run of its windows. */
typedef struct {
    tc_scan scan;
    size_t read_index;
    uint64_t first_window;
} piece;

typedef struct {
    const piece *pieces;
    size_t count;
    uint64_t window_class;
    uint64_t most_windows;
    uint64_t scan_class; /* the count, padded */
    uint64_t most_class; /* that the server has room for; 0 until a range needs to know */
} read_plan;

typedef struct {
    tc_row_sink sink;
    void *context;
    bool is_coarse;
} row_delivery;

/* The first time of the range's window `index`, which exists. */
static int64_t window_start(const tc_range *range, uint64_t index)
{
    if (index == 0 || range->width == 0)
        return range->from;
    int64_t into = range->from % range->width;
    into += into < 0 ? range->width : 0;
    into -= range->phase;
    into += into < 0 ? range->width : 0;
    return (int64_t)((uint64_t)range->from - (uint64_t)into + index * (uint64_t)range->width);
}

static tc_status too_many_rows(tc_error *error)
{
    return tc_fail(error, TC_ERR_LIMIT,
                   "the padded series times the padded windows pass the limit of %" PRIu64,
                   TC_MAX_PADDED_READ);
}

/* Appends pieces of `length` windows each. Returns their largest class. */
static uint64_t cut(tc_client *client, piece whole, uint64_t windows, uint64_t length)
{
    const tc_range *range = &whole.scan.range;
    uint64_t largest = 1;
    for (uint64_t first = 0; first == 0 || first < windows; first += length) {
        piece part = whole;
        part.first_window = first;
        part.scan.range.from = window_start(range, first);
        if (first + length < windows)
            part.scan.range.to = window_start(range, first + length) - 1;
        const uint64_t class = tc_range_window_class(&part.scan.range, &client->link.settings,
                                                     client->trailer.policy.keeps_points);
        largest = class > largest ? class : largest;
        tc_buffer_put(&client->scratch, &part, sizeof part);
    }
    return largest;
}

/* Whether it is asked follows from the read's class. A read within the pad must stay one scan. */
static tc_status ask_most_class(tc_client *client, read_plan *plan, tc_error *error)
{
    plan->most_class = TC_MAX_WINDOW_CLASS;
    if (client->link.options.pad != 0)
        return TC_OK;
    tc_health_reply health;
    tc_cursor reply;
    tc_link_begin(&client->link, TC_REQUEST_HEALTH, (tc_shape){0});
    const tc_status status = tc_link_call(&client->link, sizeof health, &reply, error);
    if (status != TC_OK)
        return status == TC_ERR_VERSION ? TC_OK : status;
    tc_cursor_copy(&reply, &health, sizeof health);
    if (health.budget_bytes != 0 && health.budget_bytes < SMALL_BUDGET_BYTES)
        plan->most_class = SMALL_WINDOW_CLASS;
    return TC_OK;
}

static tc_status plan_range(tc_client *client, piece whole, read_plan *plan, tc_error *error)
{
    const tc_range *range = &whole.scan.range;
    if (range->width < 0 ||
        (range->width > 0 && (range->phase < 0 || range->phase >= range->width)))
        return tc_fail(error, TC_ERR_INPUT, "a window's width or phase is out of range");
    const uint64_t windows = tc_range_windows(range);
    if (windows > TC_MAX_PADDED_READ)
        return too_many_rows(error);
    plan->most_windows = windows > plan->most_windows ? windows : plan->most_windows;
    const size_t planned = client->scratch.length;
    for (uint64_t length = TC_MAX_WINDOW_CLASS; length > 0; length /= 2) {
        client->scratch.length = planned;
        const uint64_t class = cut(client, whole, windows, length);
        if (class > SMALL_WINDOW_CLASS && plan->most_class == 0)
            TC_TRY(ask_most_class(client, plan, error));
        if (class > SMALL_WINDOW_CLASS && class > plan->most_class)
            continue;
        plan->window_class = class > plan->window_class ? class : plan->window_class;
        plan->scan_class = tc_size_class(client->scratch.length / sizeof(piece));
        return plan->scan_class * plan->window_class > TC_MAX_PADDED_READ ? too_many_rows(error)
                                                                          : TC_OK;
    }
    return too_many_rows(error);
}

static tc_status plan_reads(tc_client *client, const tc_read *reads, size_t count,
                            const tc_range *shape, read_plan *plan, tc_error *error)
{
    const uint32_t exact = client->trailer.policy.keeps_points ? TC_SCAN_EXACT : 0;
    client->scratch.length = 0;
    if (count == 0)
        TC_TRY(plan_range(client, (piece){.scan.range = *shape}, plan, error));
    for (size_t i = 0; i < count; i++) {
        const tc_series *series = reads[i].series;
        const tc_scan scan = {reads[i].sketch_part != 0
                                  ? reads[i].sketch_part
                                  : tc_series_reference(series->number, series->type) | exact,
                              tc_series_database_id(series), reads[i].range};
        TC_TRY(plan_range(client, (piece){.scan = scan, .read_index = i}, plan, error));
    }
    plan->pieces = (const piece *)client->scratch.bytes;
    plan->count = count == 0 ? 0 : client->scratch.length / sizeof(piece);
    return TC_OK;
}

static size_t count_filled(const tc_row *rows, size_t count)
{
    size_t low = 0;
    while (low < count) {
        const size_t middle = (low + count) / 2;
        if (rows[middle].cell.count != 0)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

/* `from` is where the grant let the scan begin. */
static void deliver(const row_delivery *delivery, const piece *part, int64_t from,
                    const tc_row *rows, size_t count)
{
    const tc_range *range = &part->scan.range;
    const tc_range skipped = {range->from, from, range->width, range->phase};
    const uint64_t shift = from > range->from ? tc_range_windows(&skipped) - 1 : 0;
    if (shift + part->first_window == 0 && !delivery->is_coarse) {
        delivery->sink(delivery->context, part->read_index, rows, count);
        return;
    }
    tc_row moved[64];
    for (size_t done = 0; done < count;) {
        size_t length = 0;
        for (; length < TC_COUNT_OF(moved) && done < count; length++, done++) {
            tc_row *row = &moved[length];
            *row = rows[done];
            /* The enclave blanked the times. These at least lie in the right window. */
            if (delivery->is_coarse)
                row->cell.first_time = row->cell.last_time =
                    row->window == 0 ? from : window_start(range, row->window + shift);
            row->window += shift + part->first_window;
        }
        delivery->sink(delivery->context, part->read_index, moved, length);
    }
}

static tc_status ask(tc_client *client, const read_plan *plan, size_t first, tc_shape shape,
                     const row_delivery *delivery, tc_read_report *report, tc_error *error)
{
    const size_t left = first < plan->count ? plan->count - first : 0;
    const size_t count = left < shape.count ? left : shape.count;
    tc_read_request *request = tc_link_begin(&client->link, TC_REQUEST_READ, shape);
    request->expected = client->names.version;
    if (first > 0)
        tc_link_continue_read(&client->link);
    for (size_t i = 0; i < count; i++)
        request->scans[i] = plan->pieces[first + i].scan;

    tc_cursor reply;
    TC_TRY(tc_link_call(&client->link, tc_read_reply_bytes(shape), &reply, error));
    report->requests++;
    const tc_read_reply_view answers = tc_read_reply_view_of(reply.next, shape);
    const tc_row *rows = answers.rows;
    for (size_t i = 0; i < count; i++, rows += shape.extent) {
        report->flags |= answers.flags[i];
        const size_t filled = count_filled(rows, shape.extent);
        if (filled > 0)
            deliver(delivery, &plan->pieces[first + i], answers.froms[i], rows, filled);
    }
    return TC_OK;
}

static tc_status ask_all(tc_client *client, const read_plan *plan, const row_delivery *delivery,
                         tc_read_report *report, tc_error *error)
{
    const tc_shape each =
        tc_read_shape(TC_REQUEST_READ, plan->scan_class, (uint32_t)plan->window_class);
    for (size_t first = 0; first < plan->scan_class; first += each.count)
        TC_TRY(ask(client, plan, first, each, delivery, report, error));
    return tc_send_decoy(client, TC_REQUEST_READ_POINTS, plan->scan_class, report, error);
}

tc_status tc_client_read(tc_client *client, const tc_read *reads, size_t count,
                         const tc_range *shape, tc_row_sink sink, void *context,
                         tc_read_report *report, tc_error *error)
{
    const uint32_t pad_class = tc_pad_class(client);
    read_plan plan = {.window_class = pad_class == 0 ? 1 : pad_class};
    TC_TRY(plan_reads(client, reads, count, shape, &plan, error));
    report->outgrew_pad |= pad_class != 0 && plan.window_class > pad_class &&
                           plan.most_windows <= client->link.options.pad;
    plan.window_class = MAX(plan.window_class, MIN(tc_usual_window_class(plan.most_windows),
                                                   CHEAP_ROWS / plan.scan_class));
    if (plan.scan_class > report->series_class)
        report->series_class = (uint32_t)plan.scan_class;
    if (plan.window_class > report->window_class)
        report->window_class = (uint32_t)plan.window_class;
    if ((client->link.grant.roles & TC_ROLE_READ) == 0)
        report->flags |= TC_SCAN_DENIED;

    const row_delivery delivery = {sink, context, client->link.grant.resolution != 0};
    const tc_status status = ask_all(client, &plan, &delivery, report, error);
    if (status != TC_ERR_STALE)
        return status;
    TC_TRY(tc_client_refresh(client, error));
    return tc_fail(error, TC_ERR_STALE, "the store's names changed during the query");
}
