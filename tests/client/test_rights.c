/* One client cannot harm another. */
#include "rig.h"

#include "owner/client/catalogue/packing.h"
#include "owner/client/state.h"
#include "trusted/server/service_internals.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

/* Their hashes begin with the same 32 bits. */
#define TENANT "tenant46817"
#define PAYROLL "payroll11645"

static tc_client *admit_to(tc_client *owner, const char *name, const char *database)
{
    tc_error error;
    tc_grant grant = tc_grant_unlimited(TC_ROLE_READ | TC_ROLE_WRITE);
    grant.every_database = 0;
    grant.databases[0] = tc_database_id(database);
    assert_ok(tc_client_reserve_databases(owner, &database, 1, &error));
    return rig_admit(owner, name, grant);
}

TEST(no_name_is_granted_that_would_reach_another_database)
{
    tc_error error;
    tc_client *owner = rig_serve();
    assert_int_equal(tc_database_id(TENANT), tc_database_id(PAYROLL));
    const char *names[] = {TENANT, DB TC_POLICY_MARK "other", "db54787", "db74839"};
    assert_ok(tc_client_create_database(owner, PAYROLL, &error));
    assert_fails(tc_client_reserve_databases(owner, names, 1, &error), TC_ERR_INPUT, PAYROLL);
    assert_fails(tc_client_reserve_databases(owner, names + 1, 1, &error), TC_ERR_INPUT, "UTF-8");
    assert_fails(tc_client_reserve_databases(owner, names + 2, 2, &error), TC_ERR_INPUT, "hash");
}

TEST(no_database_is_made_that_a_grant_for_another_would_reach)
{
    tc_error error;
    tc_client *owner = rig_serve();
    tc_client *tenant = admit_to(owner, "tenant", TENANT);
    tc_client *gateway = rig_admit(owner, "gateway", tc_grant_unlimited(TC_ROLE_WRITE));
    const tc_entry forged = {.tag = TC_ENTRY_DATABASE, PAYROLL, sizeof PAYROLL};
    for (uint32_t life = 0; life < 2; life++) {
        assert_ok(tc_client_refresh(tenant, &error));
        assert_ok(
            tc_client_append_entries(tenant, tc_database_id(TENANT), NULL, &forged, 1, &error));
        tc_client *const makers[] = {owner, gateway, tenant};
        for (size_t i = 0; i < TC_COUNT_OF(makers); i++) {
            assert_fails(tc_client_create_database(makers[i], PAYROLL, &error), TC_ERR_INPUT,
                         "a credential was issued for");
            assert_null(tc_client_find_database(makers[i], PAYROLL));
        }
        assert_ok(tc_client_create_database(tenant, TENANT, &error));
        assert_int_equal(write_point(tenant, TENANT, "m", 0, 1).stored, 1);
        assert_ok(tc_client_drop_policy(owner, TENANT TC_POLICY_MARK TC_AUTOGEN, &error));
        assert_ok(tc_client_drop_database(owner, TENANT, &error));
        assert_ok(tc_client_drop_database(owner, PAYROLL, &error));
    }
    assert_ok(tc_client_revoke(owner, "tenant", &error));
    assert_ok(tc_client_drop_database(owner, PAYROLL, &error));
    assert_ok(tc_client_create_database(owner, PAYROLL, &error));
}

TEST(a_reservation_outlasts_a_compaction)
{
    tc_error error;
    tc_client *owner = rig_serve();
    (void)admit_to(owner, "tenant", TENANT);
    assert_ok(tc_client_create_database(owner, TENANT, &error));
    TC_SCOPED(tc_packed_names_free) tc_packed_names packed = tc_names_pack(&owner->names);
    TC_SCOPED(tc_names_free) tc_names names = {0};
    for (size_t at = 0; at < packed.blocks.length; at += tc_block_bytes(packed.slots))
        tc_names_add_block(&names, (const tc_block_header *)(packed.blocks.bytes + at));
    assert_true(
        tc_reservation_is_for(tc_names_reservation(&names, tc_database_id(TENANT)), TENANT));
    assert_non_null(tc_names_autogen(&names, TENANT));
}

TEST(the_host_sees_no_difference_between_a_grant_of_one_database_and_of_all)
{
    tc_error error;
    tc_client *owner = rig_serve();
    const char *name = DB;
    rig.is_watched = true;
    for (size_t i = 0; i < 3; i++)
        assert_ok(tc_client_reserve_databases(owner, &name, i > 0, &error));
    const size_t each = rig.traffic.length / 3;
    /* A request's header, its shape, and its reply's header. Only the numbers of blocks go up. */
    for (size_t at = 0; at < 2 * each; at += 8)
        if (at % 24 != 8)
            assert_memory_equal(rig.traffic.bytes + at, rig.traffic.bytes + each + at, 8);
}

/* `count` points of series 1, a minute apart. */
static tc_status try_write(tc_client *client, tc_request_kind kind, tc_shape shape, uint8_t id,
                           int64_t first, tc_bounded_reply *outcome, tc_error *error)
{
    tc_write_request *request = tc_link_begin(&client->link, kind, shape);
    request->epoch = client->names.version.epoch;
    request->database = tc_database_id(DB);
    request->batch[0] = id;
    const tc_write_view points = tc_write_view_of(request);
    for (uint32_t i = 0; i < shape.count; i++) {
        points.times[i] = first + i * MINUTE;
        points.series[i] = 1;
    }
    tc_cursor reply;
    TC_TRY(tc_link_call(&client->link, sizeof outcome->change, &reply, error));
    *outcome = (tc_bounded_reply){0};
    memcpy(outcome, reply.next, reply.left);
    return TC_OK;
}

static tc_bounded_reply write_run(tc_client *client, tc_request_kind kind, tc_shape shape,
                                  uint8_t id, int64_t first)
{
    tc_error error;
    tc_bounded_reply outcome = {0};
    assert_ok(try_write(client, kind, shape, id, first, &outcome, &error));
    return outcome;
}

static tc_client *serve_one_point(void)
{
    tc_client *owner = rig_serve();
    (void)write_point(owner, DB, "m", -DAY, 1);
    return owner;
}

static tc_client *restart(void)
{
    rig_stop();
    rig_start();
    return rig_open(rig_remote(NULL));
}

TEST(a_batch_repeats_only_one_from_the_same_sender)
{
    tc_client *owner = serve_one_point();
    tc_client *const senders[] = {rig_admit(owner, "a", tc_grant_unlimited(TC_ROLE_WRITE)),
                                  rig_admit(owner, "b", tc_grant_unlimited(TC_ROLE_WRITE)), owner};
    for (int64_t i = 0; i < 6; i++)
        assert_int_equal(write_run(senders[i % 3], TC_REQUEST_WRITE, (tc_shape){8, 0}, 7, i * DAY)
                                 .change.repeated != 0,
                         i >= 3);
    tc_client *admin = rig_admit(owner, "admin", tc_grant_unlimited(TC_ROLE_ADMIN));
    assert_true(write_run(admin, TC_REQUEST_WRITE, (tc_shape){8, 0}, 7, 0).change.repeated);
    assert_int_equal(total_of(owner, DB, "m").count, 1 + 3 * 8);
}

TEST(a_lone_store_tells_a_producer_nothing_of_its_steps)
{
    tc_error error;
    tc_bounded_reply outcome;
    tc_client *producer = rig_admit(serve_one_point(), "p", tc_grant_unlimited(TC_ROLE_WRITE));
    assert_fails(
        try_write(producer, TC_REQUEST_WRITE_BOUNDED, (tc_shape){8, 16}, 0, 0, &outcome, &error),
        TC_ERR_INPUT, "only a shard");
}

static uint64_t accesses_so_far(void)
{
    return tc_engine_get_stats(rig.service->machine->engine).accesses;
}

TEST(a_small_write_cannot_ask_for_many_steps_now_or_at_a_replay)
{
    tc_client *owner = serve_one_point();
    const uint64_t before = accesses_so_far();
    (void)write_run(owner, TC_REQUEST_WRITE, (tc_shape){8, TC_MAX_WRITE_STEPS}, 0, 0);
    assert_false(
        write_run(owner, TC_REQUEST_WRITE_BOUNDED, (tc_shape){8, TC_MAX_WRITE_STEPS}, 1, DAY)
            .is_unfinished);
    assert_in_range(accesses_so_far() - before, 1024, 8192);
    rig_shell("cp -r store copy");
    rig.server.directory = "copy";
    assert_int_equal(total_of(restart(), DB, "m").count, 17);
    assert_in_range(accesses_so_far(), 1024, 8192);
}

static tc_grant daily_reader(void)
{
    tc_grant grant = tc_grant_unlimited(TC_ROLE_READ);
    grant.resolution = DAY;
    return grant;
}

/* Of series 1. UINT64_MAX if it is refused. */
static uint64_t count_points(tc_client *client)
{
    tc_error error;
    tc_read_request *read = tc_link_begin(&client->link, TC_REQUEST_READ, (tc_shape){1, 1});
    read->expected = (tc_catalogue_version){client->names.version.epoch, TC_ANY_BLOCKS};
    read->scans[0] = (tc_scan){1, tc_database_id(DB), ALL_TIME};
    tc_cursor reply;
    if (tc_link_call(&client->link, 0, &reply, &error) != TC_OK)
        return 0;
    const tc_read_reply_view answer = tc_read_reply_view_of(reply.next, (tc_shape){1, 1});
    return (answer.flags[0] & TC_SCAN_DENIED) != 0 ? UINT64_MAX : answer.rows[0].cell.count;
}

#define BACKFILL 32768
static atomic_bool is_done;
static atomic_uint_fast64_t polls, partial_sums;

static void *poll_count(void *reader)
{
    for (; !is_done; polls++)
        partial_sums += count_points(reader) % BACKFILL != 1;
    return NULL;
}

TEST(a_coarse_reader_sees_all_of_a_write_or_a_deletion_or_none)
{
    tc_error error;
    tc_client *owner = serve_one_point();
    pthread_t thread;
    assert_int_equal(
        pthread_create(&thread, NULL, poll_count, rig_admit(owner, "r", daily_reader())), 0);
    while (polls == 0)
        sched_yield();
    (void)write_run(owner, TC_REQUEST_WRITE, (tc_shape){BACKFILL, 0}, 0, 0);
    tc_delete_request *request = tc_link_begin(&owner->link, TC_REQUEST_DELETE, (tc_shape){8, 0});
    request->to = INT64_MAX;
    request->series[0] = 1;
    const tc_status status = tc_link_call(&owner->link, 0, &(tc_cursor){0}, &error);
    is_done = true;
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_ok(status);
    assert_int_equal(partial_sums, 0);
}

TEST(a_coarse_reader_is_refused_a_series_between_the_tries_of_a_write)
{
    tc_client *owner = serve_one_point();
    tc_client *coarse = rig_admit(owner, "coarse", daily_reader());
    tc_client *fine = rig_admit(owner, "fine", tc_grant_unlimited(TC_ROLE_READ));
    assert_true(
        write_run(owner, TC_REQUEST_WRITE_BOUNDED, (tc_shape){4096, 64}, 0, 0).is_unfinished);
    (void)write_point(owner, DB, "other", 0, 1);
    assert_in_range(count_points(fine), 2, 4096);
    assert_int_equal(count_points(coarse), UINT64_MAX);
    assert_false(
        write_run(owner, TC_REQUEST_WRITE_RESUME, (tc_shape){4096, 512}, 0, 0).is_unfinished);
    assert_int_equal(count_points(coarse), 4097);
}

/* Returns how many blocks of 1 KiB it took. */
static uint32_t fill_names(tc_client *client)
{
    tc_error error;
    char value[16];
    for (uint32_t taken = 0;; taken++) {
        (void)snprintf(value, sizeof value, "%lu", client->link.state.mark.position);
        const tc_status status = tc_client_set_note(client, TENANT, "k", value, &error);
        if (status != TC_OK || taken > 100) {
            assert_fails(status, TC_ERR_FULL, "quota of names");
            return taken;
        }
    }
}

TEST(a_quota_of_names_outlasts_restarts_and_binds_nobody_else)
{
    tc_error error;
    tc_client *owner = rig_serve();
    assert_ok(tc_client_create_database(owner, TENANT, &error));
    tc_grant grant = tc_grant_unlimited(TC_ROLE_WRITE);
    grant.names_quota = 13;
    assert_int_equal(fill_names(rig_admit(owner, "p", grant)), 7);
    for (uint32_t start = 0; start < 2; start++) {
        owner = restart();
        assert_int_equal(fill_names(rig_open(rig_remote("p"))), 0);
        assert_ok(tc_client_expire(owner, (int64_t[TC_MAX_TIERS]){0}, 0, &error)); /* a snapshot */
    }
    assert_int_equal(write_point(owner, DB, "m", 0, 1).stored, 1);
    assert_int_equal(fill_names(rig_admit(owner, "q", grant)), 7);
    assert_ok(tc_client_revoke(owner, "p", &error));
    assert_int_equal(fill_names(rig_admit(owner, "in its slot", grant)), 7);
}

/* Returns how many points it took, in writes of `size`. Those of 64 are buffered. */
static uint64_t fill_memory(tc_client *client, uint32_t size, const char *refusal)
{
    static int64_t next;
    tc_error error;
    tc_bounded_reply outcome;
    assert_ok(tc_client_refresh(client, &error));
    for (uint64_t taken = 0;; taken += size, next++) {
        const tc_status status = try_write(client, TC_REQUEST_WRITE, (tc_shape){size, 0},
                                           (uint8_t)next, next * 8192 * MINUTE, &outcome, &error);
        if (status != TC_OK || taken > 1000000) {
            assert_fails(status, TC_ERR_FULL, refusal);
            return taken;
        }
        assert_false(outcome.change.repeated);
    }
}

TEST(a_quota_of_memory_counts_all_writes_and_comes_back_with_a_deletion)
{
    tc_error error;
    tc_client *owner = serve_one_point();
    tc_grant grant = tc_grant_unlimited(TC_ROLE_WRITE);
    grant.memory_quota = 18;
    assert_in_range(fill_memory(rig_admit(owner, "agent", grant), 64, "quota of memory"), 4000,
                    4400);
    assert_in_range(fill_memory(rig_admit(owner, "bulk", grant), 1024, "quota of memory"), 4000,
                    8000);
    owner = restart();
    tc_client *bulk = rig_open(rig_remote("bulk"));
    assert_int_equal(fill_memory(bulk, 1024, "quota of memory"), 0);
    tc_delete_request *request = tc_link_begin(&owner->link, TC_REQUEST_DELETE, (tc_shape){8, 0});
    request->to = INT64_MAX;
    request->series[0] = 1;
    assert_ok(tc_link_call(&owner->link, 0, &(tc_cursor){0}, &error));
    assert_in_range(fill_memory(bulk, 1024, "quota of memory"), 4000, 8000);
}

TEST(producers_leave_room_for_each_other_and_for_the_owner)
{
    rig.server.memory_budget = 20 << 20;
    tc_client *owner = serve_one_point();
    const tc_grant grant = tc_grant_unlimited(TC_ROLE_WRITE);
    assert_true(fill_memory(rig_admit(owner, "first", grant), 4096, "quota of memory") > 0);
    assert_true(fill_memory(rig_admit(owner, "second", grant), 4096, "for admins") > 0);
    assert_int_equal(write_point(owner, DB, "new", 0, 1).stored, 1);
    assert_true(fill_memory(owner, 4096, "full") > 0);
}

static uint64_t height_of(tc_client *owner)
{
    tc_error error;
    tc_stats_reply stats;
    assert_ok(tc_client_stats(owner, NULL, 0, &stats, &error));
    return stats.height;
}

TEST(the_height_comes_down_once_a_far_off_point_is_dropped)
{
    tc_error error;
    tc_client *owner = serve_one_point();
    (void)write_run(owner, TC_REQUEST_WRITE, (tc_shape){2048, 0}, 0, 0);
    const uint64_t height = height_of(owner);
    tc_client *tenant = admit_to(owner, "tenant", TENANT);
    assert_ok(tc_client_create_database(tenant, TENANT, &error));
    (void)write_point(tenant, TENANT, "stray", INT64_MAX, 1);
    assert_int_equal(height_of(owner), height + 5);
    assert_ok(tc_client_drop_database(owner, TENANT, &error));
    assert_int_equal(height_of(owner), height);

    /* The copy replays the lowering, and a try that must stop where it did. */
    assert_true(
        write_run(owner, TC_REQUEST_WRITE_BOUNDED, (tc_shape){2048, 32}, 1, 1).is_unfinished);
    const uint64_t count = count_points(owner);
    rig_shell("cp -r store copy");
    rig.server.directory = "copy";
    owner = restart();
    assert_int_equal(height_of(owner), height);
    assert_int_equal(count_points(owner), count);
    assert_false(
        write_run(owner, TC_REQUEST_WRITE_RESUME, (tc_shape){2048, 512}, 1, 1).is_unfinished);
    assert_int_equal(count_points(owner), 1 + 2 * 2048);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(no_name_is_granted_that_would_reach_another_database),
        RIG_TEST(no_database_is_made_that_a_grant_for_another_would_reach),
        RIG_TEST(a_reservation_outlasts_a_compaction),
        RIG_TEST(the_host_sees_no_difference_between_a_grant_of_one_database_and_of_all),
        RIG_TEST(a_batch_repeats_only_one_from_the_same_sender),
        RIG_TEST(a_lone_store_tells_a_producer_nothing_of_its_steps),
        RIG_TEST(a_small_write_cannot_ask_for_many_steps_now_or_at_a_replay),
        RIG_TEST(a_coarse_reader_sees_all_of_a_write_or_a_deletion_or_none),
        RIG_TEST(a_coarse_reader_is_refused_a_series_between_the_tries_of_a_write),
        RIG_TEST(a_quota_of_names_outlasts_restarts_and_binds_nobody_else),
        RIG_TEST(a_quota_of_memory_counts_all_writes_and_comes_back_with_a_deletion),
        RIG_TEST(producers_leave_room_for_each_other_and_for_the_owner),
        RIG_TEST(the_height_comes_down_once_a_far_off_point_is_dropped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
