/* Running out of memory and of disk, and getting out again. */
#include "rig.h"

#include "common/transport/socket.h"
#include "disk/memory_disk.h"
#include "trusted/server/budget.h"

#include <poll.h>

#define MIB ((uint64_t)1 << 20)
#define BATCH_POINTS 4096

/* The `number`th batch of a measurement, whose points lie 10 s apart. */
static tc_status try_batch(tc_client *client, const char *measurement, int64_t number,
                           tc_error *error)
{
    tc_batch *batch = tc_batch_create();
    for (int64_t i = number * BATCH_POINTS; i < (number + 1) * BATCH_POINTS; i++)
        add_point(batch, measurement, i * 10 * TC_SECOND, 1);
    const tc_status status = tc_client_write(client, DB, batch, 0, &(tc_write_report){0}, error);
    tc_batch_destroy(batch);
    return status;
}

/* Returns the number of points that were acknowledged. */
static uint64_t fill(tc_client *client, const char *measurement, tc_status refusal,
                     const char *message_part)
{
    tc_error error;
    tc_status status;
    int64_t batches = 0;
    while ((status = try_batch(client, measurement, batches, &error)) == TC_OK && batches < 200)
        batches++;
    assert_fails(status, refusal, message_part);
    assert_true(batches > 0);
    return (uint64_t)batches * BATCH_POINTS;
}

static tc_status drop(tc_client *client, const char *measurement, tc_error *error)
{
    const tc_series *series = find_series(client, DB, measurement);
    return tc_client_drop_series(client, &series, 1, error);
}

TEST(the_least_limit_of_any_cgroup_above_counts)
{
    assert_int_equal(tc_cgroup_memory("."), UINT64_MAX);
    rig_shell("mkdir -p proc/self sys/fs/cgroup/a/b sys/fs/cgroup/other sys/fs/cgroup/memory/c &&"
              "printf '4:memory:/c/gone\\n0::/a/b\\n' >proc/self/cgroup && cd sys/fs/cgroup &&"
              "echo max >a/b/memory.max && echo 7000 >a/memory.max && echo 5 >other/memory.max");
    assert_int_equal(tc_cgroup_memory("."), 7000);
    rig_shell("echo 6000 >sys/fs/cgroup/memory.max");
    assert_int_equal(tc_cgroup_memory("."), 6000);
    rig_shell("echo 5000 >sys/fs/cgroup/memory/c/memory.limit_in_bytes");
    assert_int_equal(tc_cgroup_memory("."), 5000);
}

TEST(a_write_that_fails_midway_leaves_the_log_and_the_store_opens_again)
{
    rig.server.memory_limit = 2 * MIB;
    tc_client *owner = rig_serve();
    const uint64_t stored = fill(owner, "m", TC_ERR_FULL, "out of memory");
    rig_stop();
    rig_start();
    rig_notice_break(owner);
    assert_int_equal(total_of(owner, DB, "m").count, stored);
}

TEST(late_points_that_split_every_leaf_do_not_pass_the_budget)
{
    tc_error error;
    rig.server.memory_budget = 10 * MIB;
    tc_client *owner = rig_serve();
    tc_batch *batch = tc_batch_create();
    /* Eight points a second fill each leaf to the last place. */
    int64_t leaves = 0;
    for (tc_status status = TC_OK; status == TC_OK; leaves += status == TC_OK ? 64 : 0) {
        tc_batch_clear(batch);
        for (int64_t i = leaves * 64; i < (leaves + 64) * 64; i++)
            add_point(batch, "m", i / 64 * MINUTE + i % 64 * (MINUTE / 64), 1);
        status = tc_client_write(owner, DB, batch, 0, &(tc_write_report){0}, &error);
    }
    rig_stop();
    rig.server.memory_budget += MIB;
    rig_start();
    rig_notice_break(owner);
    tc_batch_clear(batch);
    for (int64_t i = 0; i < leaves; i++)
        add_point(batch, "m", i * MINUTE + 1, 1);
    assert_fails(tc_client_write(owner, DB, batch, 0, &(tc_write_report){0}, &error), TC_ERR_FULL,
                 "memory budget");
    tc_batch_destroy(batch);
}

TEST(a_disk_that_others_have_filled_still_has_room_for_one_drop_after_another)
{
    tc_error error;
    memory_disk disk = disk_make();
    disk.size = 64 * MIB;
    rig.server.directory = disk_mount(&disk, "store");
    tc_client *owner = rig_serve();
    (void)write_point(owner, DB, "small", 0, 1);
    for (int64_t i = 0; i < 16; i++)
        assert_ok(try_batch(owner, "large", i, &error));
    disk.size = disk_used(&disk) + MIB;
    const uint64_t stored = fill(owner, "kept", TC_ERR_IO, "the disk is full");
    disk.size = disk_used(&disk);
    assert_ok(drop(owner, "small", &error));
    rig_stop();
    rig_start();
    rig_notice_break(owner);
    disk.size = disk_used(&disk);
    assert_ok(drop(owner, "large", &error));
    assert_ok(try_batch(owner, "new", 0, &error));
    assert_int_equal(total_of(owner, DB, "kept").count, stored);
    rig_stop();
    disk_free(&disk);
}

static uint64_t log_bytes(memory_disk *disk)
{
    return disk_find(disk, "store/log.0")->cached.length +
           disk_find(disk, "store/log.1")->cached.length;
}

TEST(a_failed_erasure_is_tried_again_with_no_request)
{
    tc_error error;
    memory_disk disk = disk_make();
    rig.server.directory = disk_mount(&disk, "store");
    rig.server.upkeep_in_settle = true;
    tc_client *owner = rig_serve();
    assert_ok(try_batch(owner, "doomed", 0, &error));
    disk.size = disk_used(&disk) + 4096;
    assert_fails(drop(owner, "doomed", &error), TC_ERR_IO, "not yet erased");
    assert_true(log_bytes(&disk) > 0);
    disk.size = 0;
    for (const int64_t end = tc_clock_ms() + 60000; log_bytes(&disk) > 0 && tc_clock_ms() < end;) {
        (void)poll(NULL, 0, 50);
        tc_service_do_upkeep(rig.service);
    }
    assert_int_equal(log_bytes(&disk), 0);
    rig_stop();
    disk_free(&disk);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(the_least_limit_of_any_cgroup_above_counts),
        RIG_TEST(a_write_that_fails_midway_leaves_the_log_and_the_store_opens_again),
        RIG_TEST(late_points_that_split_every_leaf_do_not_pass_the_budget),
        RIG_TEST(a_disk_that_others_have_filled_still_has_room_for_one_drop_after_another),
        RIG_TEST(a_failed_erasure_is_tried_again_with_no_request),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
