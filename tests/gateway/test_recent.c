#include "owner/gateway/bounds.h"
#include "owner/gateway/write/delivery.h"

#include "support/testing.h"

#include <string.h>

static const uint8_t key[TC_HASH_KEY_BYTES] = {1};

typedef struct {
    int64_t first;
    int64_t count;
} time_run;

static tc_status parse_run(void *context, tc_record_sink sink, void *sink_context, tc_error *error)
{
    const time_run *run = context;
    const tc_field field = {.key = "v"};
    tc_record record = {.measurement = "m", .fields = &field, .field_count = 1, .has_time = true};
    for (record.time = run->first; record.time < run->first + run->count; record.time++)
        TC_TRY(sink(sink_context, &record, error));
    return TC_OK;
}

static void gather(tc_delivery *delivery, time_run *run)
{
    tc_error error;
    assert_ok(tc_delivery_gather(delivery, "d", (tc_record_source){parse_run, run}, key, &error));
}

static int64_t count_recognised(const tc_recent *recent, time_run run)
{
    TC_SCOPED(tc_delivery_free) tc_delivery delivery;
    gather(&delivery, &run);
    const bool any = tc_recent_recognise(recent, &delivery.timed.lines);
    int64_t count = 0;
    for (size_t i = 0; i < delivery.timed.lines.count; i++)
        count += delivery.timed.lines.items[i].watermark != 0;
    assert_int_equal(any, count > 0);
    return count;
}

TEST(the_latest_requests_are_remembered_whole_and_older_ones_forgotten_whole)
{
    enum {
        CAPACITY = 96,
        REQUESTS = 60
    };
    TC_SCOPED(tc_recent_free) tc_recent recent = tc_recent_make(CAPACITY);
    time_run runs[REQUESTS];
    uint64_t seed = 5;
    int64_t end = 0;
    for (size_t i = 0; i < REQUESTS; i++) {
        runs[i] = (time_run){end, 1 + (int64_t)seeded_below(&seed, i % 7 == 0 ? CAPACITY : 20)};
        end += runs[i].count;
        assert_int_equal(count_recognised(&recent, runs[i]), 0);
        TC_SCOPED(tc_delivery_free) tc_delivery delivery;
        gather(&delivery, &runs[i]);
        tc_recent_remember(&recent, &delivery.timed.lines, 1);

        for (size_t j = 0; j <= i; j++) {
            const int64_t found = count_recognised(&recent, runs[j]);
            const int64_t age = end - runs[j].first;
            assert_true(found == runs[j].count ? age <= 2 * (int64_t)CAPACITY
                                               : found == 0 && age > CAPACITY);
        }
    }
}

TEST(a_request_too_large_to_remember_is_left_to_the_enclave)
{
    for (int64_t extra = 0; extra <= 1; extra++) {
        TC_SCOPED(tc_delivery_free) tc_delivery delivery;
        time_run run = {0, TC_RECENT_LINES + extra};
        gather(&delivery, &run);
        assert_int_equal(delivery.timed.lines.count, extra ? 0 : TC_RECENT_LINES);
        assert_int_equal(tc_batch_values(delivery.timed.batch), TC_RECENT_LINES + extra);
    }
}

TEST(names_cannot_run_into_each_other_and_the_key_matters)
{
    static const uint8_t other_key[TC_HASH_KEY_BYTES] = {2};
    TC_SCOPED(tc_hasher_free) tc_hasher hasher = {.key = key};
    TC_SCOPED(tc_hasher_free) tc_hasher other = {.key = other_key};
    const tc_record record = {.measurement = "bc"};
    const tc_fingerprint fingerprints[] = {
        tc_fingerprint_line(&hasher, "a", &record),
        tc_fingerprint_line(&hasher, "ab", &(tc_record){.measurement = "c"}),
        tc_fingerprint_line(&other, "a", &record),
        tc_fingerprint_line(&hasher, "a", &record),
    };
    assert_memory_not_equal(&fingerprints[0], &fingerprints[1], sizeof *fingerprints);
    assert_memory_not_equal(&fingerprints[0], &fingerprints[2], sizeof *fingerprints);
    assert_memory_equal(&fingerprints[0], &fingerprints[3], sizeof *fingerprints);
}

TEST(a_fingerprint_follows_the_keys_and_not_their_ids)
{
    TC_SCOPED(tc_hasher_free) tc_hasher hasher = {.key = key};
    tc_field fields[] = {{.key = "a"}, {.key = "b"}, {.key = "c"}, {.key = "d"}, {.key = "e"}};
    const tc_record record = {.measurement = "m", .fields = fields, .field_count = 5};
    const tc_fingerprint plain = tc_fingerprint_line(&hasher, "d", &record);
    for (uint64_t round = 0; round < 8; round++) {
        const bool is_other = round / 2 % 2 == 1;
        fields[4].key = is_other ? "f" : "e";
        for (uint64_t i = 0; i < 5; i++)
            fields[i].key_id = round < 4 ? 0 : (uint64_t)*fields[i].key;
        const tc_fingerprint found = tc_fingerprint_line(&hasher, "d", &record);
        assert_int_equal(memcmp(&found, &plain, sizeof plain) != 0, is_other);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_latest_requests_are_remembered_whole_and_older_ones_forgotten_whole),
        cmocka_unit_test(a_request_too_large_to_remember_is_left_to_the_enclave),
        cmocka_unit_test(a_fingerprint_follows_the_keys_and_not_their_ids),
        cmocka_unit_test(names_cannot_run_into_each_other_and_the_key_matters),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
