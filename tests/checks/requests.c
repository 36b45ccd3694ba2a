#include "checks/requests.h"

#include "checks/probe.h"
#include "owner/summaries/encoding.h"
#include "owner/summaries/tiers.h"

#include <string.h>

tc_settings default_settings(void)
{
    tc_settings settings;
    tc_error error;
    if (tc_settings_init(&settings, INTERVAL, &error) != TC_OK)
        probe_fail("%s", error.message);
    return settings;
}

tc_hello_request *hello_request(stage *on, tc_request_kind kind, const uint8_t *secret)
{
    tc_hello_request *hello = stage_request(on, kind, 0, 0);
    memcpy(hello->secret, secret, sizeof hello->secret);
    hello->marks[0] = on->state.mark;
    return hello;
}

void create_store(stage *on, const tc_settings *settings, tc_policy policy)
{
    stage_open(on);
    tc_hello_request *hello = hello_request(on, TC_REQUEST_CREATE, on->key);
    hello->settings = *settings;
    hello->settings.aggregates |= policy.keeps_points * TC_CREATE_KEEPS_POINTS |
                                  policy.replaces_duplicates * TC_CREATE_REPLACES_DUPLICATES;
    stage_expect(on, TC_OK);
}

void unlock_store(stage *on)
{
    stage_open(on);
    hello_request(on, TC_REQUEST_UNLOCK, on->key);
    stage_expect(on, TC_OK);
}

void close_store(stage *on)
{
    if (stage_close(on) != TC_OK)
        probe_fail("the service did not close cleanly");
}

void restart(stage *on)
{
    close_store(on);
    unlock_store(on);
}

void send_bare(stage *on, tc_request_kind kind, tc_status status)
{
    stage_request(on, kind, 0, 0);
    stage_expect(on, status);
}

static uint8_t type_of(uint32_t series)
{
    static const uint8_t types[SERIES_TYPES] = {
        TC_TEXT_PIECES_TYPE,  TC_KIND_FLOAT,       TC_KIND_INTEGER,           TC_KIND_BOOLEAN,
        TC_KIND_REGISTER_ADD, TC_KIND_REGISTER_OR, TC_KIND_REGISTER_BYTE_MAX, TC_KIND_TEXT};
    return types[series % SERIES_TYPES];
}

uint32_t reference_to(uint32_t series)
{
    return tc_series_reference(series, type_of(series));
}

void append_series(stage *on, uint32_t database, uint32_t first, uint32_t count, uint32_t slots)
{
    tc_append_request *append = stage_request(on, TC_REQUEST_APPEND, slots, 0);
    append->expected = on->state.catalogue;
    append->database = database;
    append->series_count = count;
    const tc_append_view block = tc_append_view_of(append);
    for (uint32_t i = 0; i < count; i++)
        block.kinds[i] = type_of(first + i);
    stage_fill(on, block.content, (size_t)count * TC_SLOT_BYTES);
    stage_expect(on, TC_OK);
}

tc_write_view write_request(stage *on, uint32_t database, uint32_t count, uint32_t least_steps)
{
    tc_write_request *write = stage_request(on, TC_REQUEST_WRITE, count, least_steps);
    write->epoch = on->state.catalogue.epoch;
    write->database = database;
    stage_fill(on, write->batch, sizeof write->batch);
    return tc_write_view_of(write);
}

void retry_as(stage *on, tc_request_kind kind, uint32_t steps)
{
    /* A share ends with a bound on its real points, and here they may all be real. */
    const uint64_t count = ((tc_shape *)tc_frame_payload(on->request.bytes))->count;
    on->request.length -= on->kind == TC_REQUEST_WRITE_SHARE ? sizeof count : 0;
    tc_buffer_put(&on->request, &count, kind == TC_REQUEST_WRITE_SHARE ? sizeof count : 0);
    ((tc_frame_header *)on->request.bytes)->length =
        (uint32_t)(on->request.length - sizeof(tc_frame_header));
    on->kind = kind;
    ((tc_frame_header *)on->request.bytes)->kind = (uint8_t)kind;
    ((tc_shape *)tc_frame_payload(on->request.bytes))->extent = steps;
}

static tc_scan *scans_request(stage *on, tc_request_kind kind, uint32_t count, uint32_t size_class)
{
    tc_read_request *read = stage_request(on, kind, count, size_class);
    read->expected = on->state.catalogue;
    return read->scans;
}

tc_scan *read_request(stage *on, uint32_t count, uint32_t window_class)
{
    return scans_request(on, TC_REQUEST_READ, count, window_class);
}

tc_scan *points_request(stage *on, uint32_t count, uint32_t point_class)
{
    return scans_request(on, TC_REQUEST_READ_POINTS, count, point_class);
}

const uint64_t *reply_flags(const stage *on)
{
    return (const uint64_t *)(on->reply + sizeof(tc_frame_header) + sizeof(tc_store_state));
}

const tc_row *reply_rows(const stage *on)
{
    const tc_shape *shape = tc_frame_payload(on->request.bytes);
    return tc_read_reply_view_of(reply_flags(on), *shape).rows;
}

const tc_points_head *reply_heads(const stage *on)
{
    return (const tc_points_head *)reply_flags(on);
}

tc_drop_view drop_request(stage *on, uint32_t words)
{
    tc_drop_request *drop = stage_request(on, TC_REQUEST_DROP, words, words);
    drop->expected = on->state.catalogue;
    return tc_drop_view_of(drop);
}

static void set_cutoffs(tc_expire_request *expire, int64_t cutoff, uint32_t tiers)
{
    for (uint32_t tier = 0; tier < TC_MAX_TIERS; tier++)
        expire->cutoffs[tier] = tier < tiers ? cutoff : INT64_MIN;
}

void expire_before(stage *on, int64_t cutoff, uint32_t tiers)
{
    set_cutoffs(stage_request(on, TC_REQUEST_EXPIRE, 0, 0), cutoff, tiers);
    stage_expect(on, TC_OK);
}

void expire_points_before(stage *on, int64_t points_cutoff, int64_t cutoff, uint32_t tiers)
{
    tc_expire_points_request *expire = stage_request(on, TC_REQUEST_EXPIRE_POINTS, 0, 0);
    set_cutoffs(&expire->tiers, cutoff, tiers);
    expire->points_cutoff = points_cutoff;
    stage_expect(on, TC_OK);
}

void set_policy(stage *on, tc_policy policy)
{
    tc_set_policy_request *set = stage_request(on, TC_REQUEST_SET_POLICY, 0, 0);
    set->policy = policy;
    stage_expect(on, TC_OK);
}
