/* Opening stores: keys, writers, the memory budget, rollback and backups. */
#include "rig.h"

#include "owner/client/connection/embedded.h"
#include "trusted/server/service_internals.h"

#include <stdlib.h>
#include <string.h>

static void write_embedded(const char *directory, int64_t time)
{
    tc_error error;
    tc_client *client = rig_open((tc_client_options){.store = directory, .mode = TC_OPEN_ENSURE});
    assert_ok(tc_client_create_database(client, DB, &error));
    (void)write_point(client, DB, "m", time, 1);
    rig_close(client);
}

static uint64_t count_in(const char *directory)
{
    return total_of(rig_open((tc_client_options){.store = directory}), DB, "m").count;
}

TEST(readers_share_a_store_and_writers_do_not)
{
    tc_error error;
    rig_assert_refused(rig_embedded(TC_OPEN_READ), TC_ERR_NOT_FOUND, "no store at store");
    write_embedded("store", 0);
    rig_assert_refused(rig_embedded(TC_OPEN_CREATE), TC_ERR_INPUT, "already a store");
    (void)rig_open(rig_embedded(TC_OPEN_WRITE));
    rig_assert_refused(rig_embedded(TC_OPEN_WRITE), TC_ERR_BUSY, "writer");
    rig_shell("cp -r store before");
    assert_int_equal(count_in("store"), 1);
    assert_fails(tc_client_create_database(rig_open(rig_embedded(TC_OPEN_READ)), "new", &error),
                 TC_ERR_DENIED, "reading only");
    rig_shell("diff -r store before");
}

TEST(only_the_owners_key_opens_a_store)
{
    tc_client_options other = {.store = "other", .mode = TC_OPEN_CREATE, .key_file = "other.key"};
    (void)rig_open(other);
    rig_close(rig_serve());
    tc_client_options intruder = rig_remote(NULL);
    intruder.key_file = "other.key";
    rig_assert_refused(intruder, TC_ERR_WRONG_KEY, "key");
    rig_stop();
    rig_start();
    rig_assert_refused(intruder, TC_ERR_WRONG_KEY, "key");
    assert_false(rig.service->is_unlocked);

    rig_shell("mkdir third && rm -r config");
    rig_assert_refused(rig_remote(NULL), TC_ERR_WRONG_KEY, "--key");
    rig_assert_refused(rig_remote("other.key"), TC_ERR_WRONG_KEY, "not a credential");
    other.store = "third";
    other.key_file = "third/key";
    rig_assert_refused(other, TC_ERR_USAGE, "inside the store");
}

TEST(a_sealed_key_restarts_a_server_and_the_owner_can_always_step_in)
{
    uint8_t sealing_key[TC_KEY_BYTES] = {1};
    rig.server.sealing_key = sealing_key;
    tc_client *owner = rig_serve();
    tc_client *producer = rig_admit(owner, "producer", tc_grant_unlimited(TC_ROLE_WRITE));
    rig_stop();
    rig_start();
    rig_notice_break(producer);
    assert_int_equal(write_point(producer, DB, "m", 0, 1).stored, 1);

    rig_stop();
    sealing_key[0] = 2;
    rig_start();
    assert_false(rig.service->is_unlocked);
    rig_notice_break(owner);
    assert_int_equal(total_of(owner, DB, "m").count, 1);
    rig_stop();
    rig_start();
    assert_true(rig.service->is_unlocked);
}

TEST(a_store_can_be_moved_and_copied)
{
    write_embedded("store", 0);
    rig_shell("cp -r store copy && mv store moved");
    write_embedded("moved", 1);
    assert_int_equal(count_in("copy"), 1);
    rig_shell("mv moved store");
    assert_int_equal(count_in("store"), 2);
    rig_shell("rm -r store");
    write_embedded("store", 2);
    assert_int_equal(count_in("store"), 1);
}

TEST(a_rollback_or_a_fork_is_refused_until_it_is_accepted)
{
    write_embedded("store", 0);
    rig_shell("cp -r store old && cp -r store fork");
    write_embedded("store", 1);
    write_embedded("fork", 2);
    write_embedded("fork", 3);
    rig_shell("rm -r store && mv fork store");
    rig_assert_refused(rig_embedded(TC_OPEN_READ), TC_ERR_UNTRUSTED, "forked");
    rig_shell("rm -r store && mv old store");
    rig_assert_refused(rig_embedded(TC_OPEN_WRITE), TC_ERR_UNTRUSTED, "rolled back");
    (void)rig_open((tc_client_options){.store = "store", .accept_restore = true});
    assert_int_equal(count_in("store"), 1);
}

TEST(a_running_client_follows_a_restore_only_once_it_is_accepted)
{
    tc_error error;
    tc_client *client = rig_serve();
    rig_shell("cp -r store old");
    (void)write_point(client, DB, "lost", 0, 1);
    rig_stop();
    rig_shell("rm -r store && mv old store");
    rig_start();
    rig_notice_break(client);
    assert_fails(tc_client_refresh(client, &error), TC_ERR_UNTRUSTED, "rolled back");

    tc_client_options accepting = rig_remote(NULL);
    accepting.accept_restore = true;
    /* This name gets the number, and the catalogue the version, that the client has for "lost". */
    (void)write_point(rig_open(accepting), DB, "new", 0, 1);
    assert_int_equal(write_point(client, DB, "lost", 0, 1).stored, 1);
    assert_int_equal(tc_client_connection(client)->restores, 1);
    assert_int_equal(total_of(client, DB, "lost").count, 1);
    assert_int_equal(total_of(client, DB, "new").count, 1);
}

TEST(a_host_that_runs_two_copies_at_once_is_caught)
{
    tc_error error;
    tc_client *first = rig_serve();
    (void)write_point(first, DB, "m", 0, 1);
    tc_service *original = rig.service;
    rig_shell("cp -r store copy");
    rig.server.directory = "copy";
    rig_start();
    tc_client *second = rig_open(rig_remote(NULL));

    (void)write_point(first, DB, "m", 1, 1);
    assert_fails(tc_client_create_database(second, "new", &error), TC_ERR_UNTRUSTED, "forked");
    assert_fails(tc_client_refresh(second, &error), TC_ERR_UNTRUSTED, "forked");

    /* Even if the saved mark becomes the copy's, the first client knows what it was promised. */
    rig_shell("truncate -s 0 state/timeclave/*.mark1");
    (void)rig_open(rig_remote(NULL));
    rig.lost_reply = 1;
    rig_notice_break(first);
    assert_fails(tc_client_refresh(first, &error), TC_ERR_UNTRUSTED, "forked");
    assert_ok(tc_service_close(original, &error));
}

TEST(a_server_cannot_swap_or_lose_its_store_unnoticed)
{
    tc_error error;
    write_embedded("other", 0);
    tc_client *client = rig_serve();
    rig_stop();
    rig_shell("rm -r store");
    rig_start();
    rig_assert_refused(rig_remote(NULL), TC_ERR_UNTRUSTED, "now holds none");
    rig_shell("rm -rf store && mv other store");
    rig_assert_refused(rig_remote(NULL), TC_ERR_UNTRUSTED, "now holds another");
    rig_notice_break(client);
    assert_fails(tc_client_refresh(client, &error), TC_ERR_UNTRUSTED, "no longer holds");
}

TEST(a_client_with_nowhere_to_save_still_works_and_says_so)
{
    rig_shell("touch state");
    assert_false(tc_client_connection(rig_serve())->remembered);
}

TEST(a_full_store_refuses_writes_and_still_answers)
{
    tc_error error;
    rig.server.memory_budget = (uint64_t)8 << 20;
    tc_client *client = rig_serve();
    tc_batch *batch = tc_batch_create();
    tc_write_report report = {0};
    tc_status status = TC_OK;
    for (int64_t first = 0; status == TC_OK && first < 1000000; first += 1000) {
        tc_batch_clear(batch);
        for (int64_t i = first; i < first + 1000; i++)
            add_point(batch, "m", i * 10 * TC_SECOND, 1);
        status = tc_client_write(client, DB, batch, 0, &report, &error);
    }
    assert_fails(status, TC_ERR_FULL, "memory budget of 8192 KiB");
    assert_true(report.stored > 0);
    assert_int_equal(total_of(client, DB, "m").count, report.stored);
    tc_stats_reply stats;
    assert_ok(tc_client_stats(client, NULL, 0, &stats, &error));
    assert_true(stats.memory_bytes <= rig.server.memory_budget);

    rig_stop();
    tc_client_options tiny = {.store = "store", .mode = TC_OPEN_WRITE, .memory_budget = 1024};
    client = rig_open(tiny);
    assert_int_equal(total_of(client, DB, "m").count, report.stored);
    assert_fails(tc_client_create_database(client, "new", &error), TC_ERR_FULL, "full");
    rig_close(client);
    assert_int_equal(write_batch(rig_open(rig_embedded(TC_OPEN_WRITE)), DB, batch).stored, 1000);
    tc_batch_destroy(batch);
}

TEST(a_backup_of_a_running_store_restores)
{
    tc_error error;
    tc_client *owner = rig_serve();
    tc_batch *batch = tc_batch_create();
    for (int64_t i = 0; i < 250000; i++)
        add_point(batch, "m", i, 1);
    (void)write_batch(owner, DB, batch);
    tc_batch_destroy(batch);
    tc_backup_reply backup;
    rig.lost_reply = 2;
    assert_fails(tc_client_backup(owner, "file", &backup, &error), TC_ERR_UNAVAILABLE, "broke");
    rig_shell("! ls file* 2>/dev/null");
    assert_ok(tc_client_backup(owner, "file", &backup, &error));
    assert_true(backup.length > TC_BACKUP_CHUNK_BYTES);
    assert_fails(tc_client_backup(owner, "file", &backup, &error), TC_ERR_IO, "already exists");
    (void)write_point(owner, DB, "m", 0, 1);

    rig_shell("head -c -1 file >cut");
    assert_fails(tc_embedded_restore("cut", "restored", NULL, &error), TC_ERR_DAMAGED, "cut short");
    assert_ok(tc_embedded_restore("file", "restored", NULL, &error));
    assert_int_equal(count_in("restored"), 250000);
}

static bool has_snapshot(void)
{
    return system("test $(cat store/snapshot.* | wc -c) -gt 10000") == 0;
}

/* Adds to the same intervals, so that the log grows faster than the store. */
static void write_costly(tc_client *client, uint64_t salt)
{
    tc_error error;
    tc_batch *batch = tc_batch_create();
    for (int64_t i = 0; i < 3000; i++)
        add_point(batch, "m", i / 2 * MINUTE + i % 2 * 10 * TC_SECOND, (double)salt);
    assert_ok(tc_client_write(client, DB, batch, salt, &(tc_write_report){0}, &error));
    tc_batch_destroy(batch);
}

TEST(a_snapshot_is_saved_only_once_it_shortens_the_start)
{
    write_embedded("store", 0);
    assert_false(has_snapshot());
    tc_client *client = rig_open(rig_embedded(TC_OPEN_WRITE));
    for (uint64_t salt = 0; salt < 8; salt++)
        write_costly(client, salt);
    assert_false(has_snapshot());
    rig_close(client);
    assert_true(has_snapshot());

    rig_shell("rm -r store");
    client = rig_serve();
    uint64_t writes = 0;
    for (; !has_snapshot() && writes < 1000; writes++)
        write_costly(client, writes);
    assert_in_range(writes, 10, 999);
    assert_int_equal(total_of(client, DB, "m").count, 3000 * writes);
    rig_stop();
    assert_int_equal(count_in("store"), 3000 * writes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(readers_share_a_store_and_writers_do_not),
        RIG_TEST(only_the_owners_key_opens_a_store),
        RIG_TEST(a_sealed_key_restarts_a_server_and_the_owner_can_always_step_in),
        RIG_TEST(a_store_can_be_moved_and_copied),
        RIG_TEST(a_rollback_or_a_fork_is_refused_until_it_is_accepted),
        RIG_TEST(a_running_client_follows_a_restore_only_once_it_is_accepted),
        RIG_TEST(a_host_that_runs_two_copies_at_once_is_caught),
        RIG_TEST(a_server_cannot_swap_or_lose_its_store_unnoticed),
        RIG_TEST(a_client_with_nowhere_to_save_still_works_and_says_so),
        RIG_TEST(a_full_store_refuses_writes_and_still_answers),
        RIG_TEST(a_backup_of_a_running_store_restores),
        RIG_TEST(a_snapshot_is_saved_only_once_it_shortens_the_start),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
