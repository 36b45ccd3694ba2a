#include "checks/requests.h"

#include "checks/probe.h"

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

void create_store(stage *on, const tc_settings *settings)
{
    stage_open(on);
    hello_request(on, TC_REQUEST_CREATE, on->key)->settings = *settings;
    stage_expect(on, TC_OK);
}

void unlock_store(stage *on)
{
    stage_open(on);
    hello_request(on, TC_REQUEST_UNLOCK, on->key);
    stage_expect(on, TC_OK);
}

tc_kind kind_of(uint32_t series)
{
    static const tc_kind kinds[] = {TC_KIND_REGISTER_BYTE_MAX, TC_KIND_FLOAT,
                                    TC_KIND_INTEGER,           TC_KIND_BOOLEAN,
                                    TC_KIND_REGISTER_ADD,      TC_KIND_REGISTER_OR};
    return kinds[series % TC_COUNT_OF(kinds)];
}

uint32_t reference_to(uint32_t series)
{
    return tc_series_reference(series, kind_of(series));
}

void append_series(stage *on, uint32_t database, uint32_t first, uint32_t count, uint32_t slots)
{
    tc_append_request *append = stage_request(on, TC_REQUEST_APPEND, slots, 0);
    append->expected = on->state.catalogue;
    append->database = database;
    append->series_count = count;
    const tc_append_view block = tc_append_view_of(append);
    for (uint32_t i = 0; i < count; i++)
        block.kinds[i] = (uint8_t)kind_of(first + i);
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

tc_scan *read_request(stage *on, uint32_t count, uint32_t window_class)
{
    tc_read_request *read = stage_request(on, TC_REQUEST_READ, count, window_class);
    read->expected = on->state.catalogue;
    return read->scans;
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

tc_drop_view drop_request(stage *on, uint32_t words)
{
    tc_drop_request *drop = stage_request(on, TC_REQUEST_DROP, words, words);
    drop->expected = on->state.catalogue;
    return tc_drop_view_of(drop);
}

void expire_before(stage *on, int64_t cutoff, uint32_t tiers)
{
    tc_expire_request *expire = stage_request(on, TC_REQUEST_EXPIRE, 0, 0);
    for (uint32_t tier = 0; tier < TC_MAX_TIERS; tier++)
        expire->cutoffs[tier] = tier < tiers ? cutoff : INT64_MIN;
    stage_expect(on, TC_OK);
}
