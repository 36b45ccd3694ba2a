#include "rig.h"

#include "common/base/memory.h"
#include "disk/memory_disk.h"
#include "owner/client/policies.h"
#include "trusted/server/digests.h"

#include <string.h>

TEST(a_resend_counts_once_across_restarts)
{
    tc_error error;
    tc_batch *batch = tc_batch_create();
    add_point(batch, "m", 0, 1);
    add_point(batch, "m", 0, 1);
    int64_t keep_all[TC_MAX_TIERS];
    for (size_t i = 0; i < TC_MAX_TIERS; i++)
        keep_all[i] = INT64_MIN;

    for (uint32_t start = 0; start < 3; start++) {
        tc_client *client = rig_open(rig_embedded(TC_OPEN_ENSURE));
        assert_ok(tc_client_create_database(client, DB, &error));
        const tc_write_report report = write_batch(client, DB, batch);
        assert_int_equal(report.stored, start == 0 ? 2 : 0);
        assert_int_equal(report.repeated, start == 0 ? 0 : 2);
        assert_int_equal(total_of(client, DB, "m").count, 2);
        (void)write_point(client, DB, start == 0 ? "more" : "names", start, 1);
        /* The second start replays the log. This makes the third load a snapshot. */
        if (start == 1)
            assert_ok(tc_client_expire(client, keep_all, INT64_MIN, &error));
        rig_close(client);
    }
    tc_batch_destroy(batch);
}

TEST(another_salt_or_database_is_no_resend)
{
    tc_error error;
    tc_client *client = rig_serve();
    assert_ok(tc_client_create_database(client, "other", &error));
    tc_batch *batch = tc_batch_create();
    add_point(batch, "m", 0, 1);
    tc_batch_mark_new(batch);
    tc_write_report report = {0};
    assert_ok(tc_client_write(client, DB, batch, 1, &report, &error));
    assert_ok(tc_client_write(client, DB, batch, 2, &report, &error));
    assert_ok(tc_client_write(client, "other", batch, 2, &report, &error));
    assert_int_equal(report.stored, 3);
    assert_ok(tc_client_write(rig_open(rig_remote(NULL)), DB, batch, 2, &report, &error));
    assert_int_equal(report.repeated, 1);
    assert_int_equal(total_of(client, DB, "m").count, 2);
    tc_batch_destroy(batch);
}

TEST(a_line_without_a_time_is_no_resend_but_its_retry_is)
{
    tc_error error;
    tc_client *client = rig_serve();
    tc_batch *batch = tc_batch_create();
    const tc_field field = {.key = "v"};
    assert_ok(tc_batch_add(batch, &(tc_record){"m", NULL, 0, &field, 1, 5, false}, &error));
    assert_int_equal(write_batch(client, DB, batch).stored, 1);
    assert_int_equal(write_batch(client, DB, batch).stored, 1);

    rig.lost_reply = 1;
    tc_write_report report = {0};
    assert_fails(tc_client_write(client, DB, batch, 0, &report, &error), TC_ERR_UNAVAILABLE, "");
    assert_int_equal(write_batch(client, DB, batch).repeated, 1);
    assert_int_equal(total_of(client, DB, "m").count, 3);
    tc_batch_destroy(batch);
}

TEST(a_large_batch_survives_a_break_at_each_request)
{
    tc_error error;
    tc_client *client = rig_serve();
    tc_batch *batch = tc_batch_create();
    const uint64_t points = 2 * TC_MAX_WRITE_POINTS + 3;
    /* The block of names, its fetch, and three parts, the first two of them alike. */
    for (uint32_t request = 1; request <= 5; request++) {
        const char name[] = {(char)('a' + request), '\0'};
        tc_batch_clear(batch);
        for (uint64_t i = 0; i < points; i++)
            add_point(batch, name, 0, 1);
        rig.lost_reply = request;
        tc_write_report report = {0};
        assert_fails(tc_client_write(client, DB, batch, 0, &report, &error), TC_ERR_UNAVAILABLE,
                     "");
        report = write_batch(client, DB, batch);
        assert_int_equal(report.stored + report.repeated, points);
        assert_int_equal(total_of(client, DB, name).count, points);
    }
    tc_batch_destroy(batch);
}

static tc_client *meddler;
static uint32_t parts_before_meddling;

static void add_rule(tc_sketch_type type)
{
    tc_error error;
    const tc_sketch_rule rule = {{.version = TC_SKETCH_VERSION, .type = type, .parts = 4}, "v"};
    assert_ok(tc_client_add_sketch_rule(meddler, &rule, &error));
}

static void drop_and_add_a_rule(void)
{
    tc_error error;
    if (parts_before_meddling-- > 0)
        return;
    rig.before_write = NULL;
    const tc_series *series = find_series(meddler, DB, "dropped");
    assert_ok(tc_client_drop_series(meddler, &series, 1, &error));
    add_rule(TC_SKETCH_DISTINCT);
}

static void add_counts(void *total, size_t read_index, const tc_row *rows, size_t count)
{
    (void)read_index;
    for (size_t i = 0; i < count; i++)
        *(uint64_t *)total += rows[i].cell.count;
}

TEST(a_sketch_counts_once_though_names_change_between_the_parts_of_a_write)
{
    tc_error error;
    tc_client *client = rig_serve();
    meddler = rig_open(rig_remote(NULL));
    add_rule(TC_SKETCH_FREQUENCY);
    tc_batch *batch = tc_batch_create();
    const uint64_t points = 15000;
    for (uint64_t i = 0; i < 2 * points; i++)
        add_point(batch, i < points ? "dropped" : "kept", 0, 1);
    assert_ok(tc_client_refresh(client, &error));
    parts_before_meddling = 2;
    rig.before_write = drop_and_add_a_rule;
    (void)write_batch(client, DB, batch);
    tc_batch_destroy(batch);
    assert_null(rig.before_write);

    const tc_series *kept = find_series(client, DB, "kept");
    for (uint32_t part = 0; part < 4; part++) {
        const tc_read read = {kept, ALL_TIME,
                              tc_sketch_part_reference(kept->sketches[TC_SKETCH_FREQUENCY], part)};
        uint64_t total = 0;
        assert_ok(tc_client_read(client, &read, 1, &read.range, add_counts, &total,
                                 &(tc_read_report){0}, &error));
        assert_int_equal(total, points);
    }
}

static tc_status write_three(tc_client *client, tc_batch *batch, tc_error *error)
{
    for (uint64_t salt = 0; salt < 3; salt++)
        TC_TRY(tc_client_write(client, DB, batch, salt, &(tc_write_report){0}, error));
    return TC_OK;
}

TEST(batches_resent_after_a_disk_fault_count_once)
{
    tc_error error;
    tc_batch *batch = tc_batch_create();
    add_point(batch, "m", 0, 1);
    tc_batch_mark_new(batch);
    const disk_fault faults[] = {FAULT_ERROR, FAULT_DISK_FULL, FAULT_PROCESS_END};
    for (size_t kind = 0; kind < TC_COUNT_OF(faults); kind++) {
        bool has_failed = true;
        for (uint64_t call = 0; has_failed; call++) {
            memory_disk disk = disk_make();
            rig.server.directory = disk_mount(&disk, "store");
            rig_start();
            tc_client_options options = rig_remote(NULL);
            options.accept_restore = true;
            options.key_file = "key";
            tc_client *client = rig_open(options);
            assert_ok(tc_client_create_database(client, DB, &error));

            disk.fault = faults[kind];
            disk.fault_at = disk.calls + call;
            has_failed = write_three(client, batch, &error) != TC_OK;
            assert_true(has_failed || call > 0);
            rig_stop();
            disk.fault = FAULT_NONE;
            disk_cut_power(&disk, KEEP_SOME, &(uint64_t){call});

            rig_start();
            rig_notice_break(client);
            assert_ok(write_three(client, batch, &error));
            assert_int_equal(total_of(client, DB, "m").count, 3);
            rig_close(client);
            rig_stop();
            disk_free(&disk);
        }
    }
    tc_batch_destroy(batch);
}

static uint64_t remembers(const tc_digests *digests, uint64_t number)
{
    return tc_digests_find(digests, (uint64_t[]){number, ~number}) != 0;
}

TEST(the_latest_65536_batches_are_remembered)
{
    TC_SCOPED(tc_free_pointer) tc_digests *digests = tc_alloc(1, sizeof *digests);
    for (uint64_t number = 1; number <= 65537; number++)
        tc_digests_add(digests, (uint64_t[]){number, ~number}, TC_BATCH_IS_CURRENT);
    assert_false(remembers(digests, 1));
    assert_true(remembers(digests, 2));
    assert_true(remembers(digests, 65537));
    assert_false(remembers(digests, 65538));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_resend_counts_once_across_restarts),
        RIG_TEST(another_salt_or_database_is_no_resend),
        RIG_TEST(a_line_without_a_time_is_no_resend_but_its_retry_is),
        RIG_TEST(a_large_batch_survives_a_break_at_each_request),
        RIG_TEST(a_sketch_counts_once_though_names_change_between_the_parts_of_a_write),
        RIG_TEST(batches_resent_after_a_disk_fault_count_once),
        cmocka_unit_test(the_latest_65536_batches_are_remembered),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
