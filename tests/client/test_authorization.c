/* Many of these send requests that the client library would not, since the enclave is the judge. */
#include "rig.h"

#include "disk/memory_disk.h"
#include "owner/client/state.h"
#include "owner/summaries/cell.h"
#include "owner/support/cursor.h"

#include <stdio.h>
#include <string.h>

static tc_grant grant_for(uint32_t roles, const char *database)
{
    tc_grant grant = tc_grant_unlimited(roles);
    grant.every_database = 0;
    grant.databases[0] = tc_database_id(database);
    return grant;
}

/* DB has "m": a point each hour for ten days, whose value is its hour. "private" has "p". */
static tc_client *serve_ten_days(void)
{
    tc_error error;
    tc_client *owner = rig_serve();
    tc_batch *batch = tc_batch_create();
    for (int64_t hour = 0; hour < 240; hour++)
        add_point(batch, "m", hour * HOUR + MINUTE, (double)hour);
    (void)write_batch(owner, DB, batch);
    tc_batch_destroy(batch);
    assert_ok(tc_client_create_database(owner, "private", &error));
    (void)write_point(owner, "private", "p", 0, 1);
    return owner;
}

typedef struct {
    uint64_t flags;
    uint64_t points;
    tc_cell first;
} raw_answer;

static raw_answer scan_raw(tc_client *client, tc_scan scan, uint32_t window_class)
{
    tc_error error;
    assert_ok(tc_client_refresh(client, &error));
    tc_read_request *request =
        tc_link_begin(&client->link, TC_REQUEST_READ, (tc_shape){1, window_class});
    request->expected = client->names.version;
    request->scans[0] = scan;
    tc_cursor reply;
    assert_ok(tc_link_call(&client->link, 0, &reply, &error));
    const tc_row *rows = tc_read_reply_view_of(reply.next, (tc_shape){1, window_class}).rows;
    raw_answer answer = {.flags = tc_cursor_u64(&reply), .first = rows[0].cell};
    for (uint32_t i = 0; i < window_class; i++) {
        answer.points += rows[i].cell.count;
        if (rows[i].cell.count == 0)
            assert_memory_equal(&rows[i], &(tc_row){0}, sizeof(tc_row));
    }
    return answer;
}

static raw_answer scan_m(tc_client *client, tc_range range)
{
    return scan_raw(client, (tc_scan){1, tc_database_id(DB), range}, 256);
}

static void assert_denied(raw_answer answer)
{
    assert_true((answer.flags & TC_SCAN_DENIED) != 0);
    assert_int_equal(answer.points, 0);
}

static uint64_t write_raw(tc_client *client, const char *database, uint32_t series, int64_t time)
{
    tc_error error;
    tc_write_request *request = tc_link_begin(&client->link, TC_REQUEST_WRITE, (tc_shape){8, 0});
    request->database = tc_database_id(database);
    tc_random_bytes(request->batch, sizeof request->batch);
    const tc_write_view points = tc_write_view_of(request);
    points.times[0] = time;
    points.series[0] = series;
    tc_cursor reply;
    assert_ok(tc_link_call(&client->link, sizeof(tc_change_reply), &reply, &error));
    return ((const tc_change_reply *)reply.next)->denied;
}

static void assert_lacks_role(tc_client *client, tc_request_kind kind, tc_shape shape)
{
    tc_error error;
    tc_cursor reply;
    tc_link_begin(&client->link, kind, shape);
    assert_fails(tc_link_call(&client->link, 0, &reply, &error), TC_ERR_DENIED, "lacks the");
}

TEST(each_role_is_held_to_its_requests)
{
    tc_client *owner = serve_ten_days();
    tc_client *producer = rig_admit(owner, "producer", tc_grant_unlimited(TC_ROLE_WRITE));
    tc_client *reader = rig_admit(owner, "reader", tc_grant_unlimited(TC_ROLE_READ));
    tc_client *admin = rig_admit(owner, "admin", tc_grant_unlimited(TC_ROLE_ADMIN));
    assert_int_equal(write_point(producer, DB, "m", 0, 1).stored, 1);
    assert_denied(scan_m(producer, ALL_TIME));
    assert_int_equal(scan_m(reader, ALL_TIME).points, 241);
    assert_int_equal(scan_m(rig_admit(admin, "second", *tc_client_grant(reader)), ALL_TIME).points,
                     241);

    assert_lacks_role(reader, TC_REQUEST_WRITE, (tc_shape){8, 0});
    assert_lacks_role(reader, TC_REQUEST_APPEND, (tc_shape){8, 0});
    tc_client *both = rig_admit(owner, "both", tc_grant_unlimited(TC_ROLE_READ | TC_ROLE_WRITE));
    assert_lacks_role(both, TC_REQUEST_DROP, (tc_shape){8, 8});
    assert_lacks_role(both, TC_REQUEST_EXPIRE, (tc_shape){0});
    assert_lacks_role(both, TC_REQUEST_SET_CREDENTIAL, (tc_shape){8, 0});
    assert_lacks_role(both, TC_REQUEST_CREDENTIALS, (tc_shape){0});
    assert_lacks_role(both, TC_REQUEST_STATS, (tc_shape){0});
    assert_lacks_role(both, TC_REQUEST_BACKUP, (tc_shape){0});
}

static tc_status status_of(tc_session *session, tc_frame_header header, tc_shape shape)
{
    uint64_t frame[2];
    memcpy(&frame[0], &header, sizeof header);
    memcpy(&frame[1], &shape, sizeof shape);
    const uint8_t *reply;
    size_t length;
    tc_session_handle(session, (uint8_t *)frame, sizeof frame, &reply, &length);
    assert_memory_equal(reply + sizeof header, &(tc_store_state){0}, sizeof(tc_store_state));
    return (tc_status)((const tc_frame_header *)reply)->kind;
}

TEST(a_stranger_learns_only_that_there_is_a_store)
{
    (void)serve_ten_days();
    tc_session *session = tc_session_open(rig.service);
    const struct {
        tc_frame_header header;
        tc_shape shape;
        tc_status status;
    } cases[] = {
        {{TC_FRAME_MAGIC, 1, TC_REQUEST_STATUS, 8}, {0}, TC_OK},
        {{TC_FRAME_MAGIC, 1, TC_REQUEST_NAMES, 8}, {0}, TC_ERR_DENIED},
        {{TC_FRAME_MAGIC, 1, TC_REQUEST_BACKUP, 8}, {0}, TC_ERR_DENIED},
        {{TC_FRAME_MAGIC, 1, TC_REQUEST_WRITE, 8}, {8, 0}, TC_ERR_INPUT},
        {{TC_FRAME_MAGIC, 1, TC_REQUEST_STATUS, 2048}, {0}, TC_ERR_LIMIT},
        {{TC_FRAME_MAGIC, 1, 200, 8}, {0}, TC_ERR_VERSION},
        {{TC_FRAME_MAGIC, 2, TC_REQUEST_STATUS, 8}, {0}, TC_ERR_VERSION},
    };
    for (size_t i = 0; i < TC_COUNT_OF(cases); i++)
        assert_int_equal(status_of(session, cases[i].header, cases[i].shape), cases[i].status);
    tc_session_close(session);
}

static void assert_not_private(void *context, const tc_block_header *block)
{
    (void)context;
    assert_true(block->database != tc_database_id("private"));
    assert_null(memmem(block, tc_block_bytes(block->slots), "private", 7));
}

TEST(other_databases_are_out_of_reach)
{
    tc_error error;
    tc_client *owner = serve_ten_days();
    tc_client *client = rig_admit(owner, "c", grant_for(TC_ROLE_READ | TC_ROLE_WRITE, DB));
    assert_null(tc_client_find_database(client, "private"));
    assert_ok(tc_client_visit_blocks(client, 0, assert_not_private, NULL, &error));

    const uint32_t p = find_series(owner, "private", "p")->number;
    assert_denied(scan_raw(client, (tc_scan){p, tc_database_id("private"), ALL_TIME}, 1));
    assert_int_equal(scan_raw(client, (tc_scan){p, tc_database_id(DB), ALL_TIME}, 1).points, 0);
    assert_true(write_raw(client, "private", p, 0));
    assert_false(write_raw(client, DB, p, 0));
    assert_int_equal(total_of(owner, "private", "p").count, 1);

    TC_SCOPED(tc_block_draft_free) tc_block_draft draft = {0};
    assert_true(tc_block_draft_add(&draft, (tc_entry){TC_ENTRY_NOTE, "k", 2, "x", 2, .run = 0}));
    assert_fails(tc_client_append(client, 0, &draft, &error), TC_ERR_DENIED, "may not");
    assert_ok(tc_client_refresh(client, &error));
    assert_fails(tc_client_append(client, tc_database_id("private"), &draft, &error), TC_ERR_DENIED,
                 "may not");
    assert_ok(tc_client_refresh(owner, &error));
    assert_null(tc_client_note(owner, NULL, "k"));
    assert_null(tc_client_note(owner, "private", "k"));
}

/* The enclave stores whatever a producer appends to its own database. */
TEST(a_definition_counts_only_if_an_admin_made_it)
{
    tc_error error;
    tc_client *owner = serve_ten_days();
    tc_client *producer = rig_admit(owner, "p", grant_for(TC_ROLE_WRITE, DB));
    assert_fails(tc_client_define(producer, DB, "key", "mine", &error), TC_ERR_DENIED, "admin");
    assert_ok(tc_client_define(owner, DB, "key", "first", &error));
    assert_ok(tc_client_refresh(producer, &error));
    const char *salted = tc_client_definition(producer, DB, "key") - TC_DEFINITION_SALT_DIGITS;
    char copy[TC_DEFINITION_SALT_DIGITS + sizeof "first"];
    memcpy(copy, salted, sizeof copy);

    assert_ok(tc_client_define(owner, DB, "key", "second", &error));
    assert_ok(tc_client_refresh(producer, &error));
    const tc_entry again = {TC_ENTRY_DEFINITION, "key", 4, copy, sizeof copy, .run = 0};
    assert_ok(tc_client_append_entries(producer, tc_database_id(DB), NULL, &again, 1, &error));
    assert_ok(tc_client_refresh(owner, &error));
    assert_string_equal(tc_client_definition(owner, DB, "key"), "second");
}

TEST(of_two_changes_to_a_definition_the_later_is_stale)
{
    tc_error error;
    tc_client *owner = serve_ten_days();
    tc_client *other = rig_open(rig_remote(NULL));
    assert_ok(tc_client_define(owner, DB, "key", "first", &error));
    assert_fails(tc_client_define(other, DB, "key", "second", &error), TC_ERR_STALE, "changed");
    assert_string_equal(tc_client_definition(other, DB, "key"), "first");
}

static tc_grant days_2_to_5(uint32_t roles, int64_t resolution)
{
    tc_grant grant = grant_for(roles, DB);
    grant.from = 2 * DAY;
    grant.to = 6 * DAY - 1;
    grant.resolution = resolution;
    return grant;
}

TEST(a_time_range_bounds_reads_and_writes)
{
    tc_client *owner = serve_ten_days();
    tc_client *client = rig_admit(owner, "c", days_2_to_5(TC_ROLE_READ | TC_ROLE_WRITE, 0));
    const raw_answer all = scan_m(client, ALL_TIME);
    assert_int_equal(all.points, 96);
    assert_true(all.first.first.real == 48 && all.first.last.real == 143);
    assert_denied(scan_m(client, (tc_range){6 * DAY, 7 * DAY, 0, 0}));
    assert_int_equal(scan_m(client, (tc_range){1, 0, 0, 0}).flags, 0);

    assert_int_equal(write_point(client, DB, "late", 6 * DAY, 1).denied, 1);
    assert_null(find_series(owner, DB, "late"));
    const int64_t times[] = {2 * DAY - 1, 2 * DAY, 6 * DAY - 1, 6 * DAY};
    for (size_t i = 0; i < TC_COUNT_OF(times); i++)
        assert_false(write_raw(client, DB, 1, times[i]));
    assert_int_equal(total_of(owner, DB, "m").count, 242);
}

TEST(a_coarse_reader_gets_daily_means_in_the_right_windows)
{
    tc_client *client = rig_admit(serve_ten_days(), "c", days_2_to_5(TC_ROLE_READ, DAY));
    assert_int_equal(tc_client_settings(client)->aggregates &
                         (TC_AGGREGATE_FIRST | TC_AGGREGATE_LAST | TC_AGGREGATE_TIMES),
                     0);
    TC_SCOPED(tc_buffer_free) tc_buffer kept = {0};
    const tc_range range = {-DAY + HOUR, 10 * DAY, DAY, 0};
    assert_int_equal(read_rows(client, find_series(client, DB, "m"), range, &kept).flags, 0);
    assert_int_equal(kept.length, 4 * sizeof(tc_row));
    for (int64_t day = 2; day < 6; day++) {
        const tc_row *row = (const tc_row *)kept.bytes + day - 2;
        assert_int_equal(row->window, day + 1);
        assert_int_equal(row->cell.first_time, day * DAY);
        assert_true(tc_cell_mean(TC_KIND_FLOAT, &row->cell) == 24.0 * (double)day + 11.5);
    }
}

TEST(no_scan_shows_a_coarse_reader_part_of_a_day)
{
    tc_client *owner = serve_ten_days();
    tc_grant grant = grant_for(TC_ROLE_READ, DB);
    grant.resolution = DAY;
    tc_client *client = rig_admit(owner, "c", grant);
    const int64_t edges[] = {INT64_MIN, INT64_MIN + 1, INT64_MAX - 1, INT64_MAX};
    const int64_t widths[] = {0, 0, DAY, 2 * DAY, HOUR, 36 * HOUR, -DAY, INT64_MAX / DAY * DAY};
    const int64_t phases[] = {0, 0, 0, DAY, HOUR, -DAY};
    uint64_t seed = 1;
    uint64_t answered = 0;
    for (uint32_t i = 0; i < 3000; i++) {
        int64_t ends[2];
        for (size_t end = 0; end < 2; end++)
            ends[end] = seeded_below(&seed, 8) == 0 ? edges[seeded_below(&seed, 4)]
                                                    : (int64_t)seeded_below(&seed, 240) * HOUR;
        const tc_range range = {ends[0], ends[1], widths[seeded_below(&seed, TC_COUNT_OF(widths))],
                                phases[seeded_below(&seed, TC_COUNT_OF(phases))]};
        const raw_answer answer =
            scan_raw(client, (tc_scan){1, tc_database_id(DB), range}, 1u << seeded_below(&seed, 5));
        const tc_cell *cell = &answer.first;
        answered += answer.points > 0;
        assert_int_equal(answer.points % 24, 0);
        assert_int_equal(cell->count % 24, 0);
        assert_int_equal((int64_t)cell->min.real % 24, 0);
        assert_int_equal(cell->first_time | cell->last_time | cell->min_time | cell->max_time, 0);
        assert_int_equal(cell->first.bits | cell->last.bits, 0);
    }
    assert_true(answered > 100);

    /* Merged as another kind, the cells within a window would give up more than their total. */
    const tc_kind kinds[] = {TC_KIND_INTEGER, TC_KIND_REGISTER_ADD};
    for (size_t i = 0; i < TC_COUNT_OF(kinds); i++)
        assert_denied(scan_raw(
            client, (tc_scan){tc_series_reference(1, kinds[i]), tc_database_id(DB), ALL_TIME}, 1));

    /* Nor does a finest tier in the reference pass it off as a sketch, whose words all show. */
    const uint32_t tiered = tc_series_reference(1, tc_series_type(TC_KIND_FLOAT, 2));
    const raw_answer answer = scan_raw(client, (tc_scan){tiered, tc_database_id(DB), ALL_TIME}, 1);
    assert_int_equal(answer.points, 240);
    assert_int_equal(answer.first.last.bits, 0);
}

TEST(cells_that_retention_left_wide_do_not_cross_a_grant)
{
    tc_error error;
    tc_client *owner = serve_ten_days();
    tc_grant half_days = grant_for(TC_ROLE_READ, DB);
    half_days.resolution = 12 * HOUR;
    tc_grant until_noon = grant_for(TC_ROLE_READ, DB);
    until_noon.to = 12 * HOUR - 1;
    tc_client *coarse = rig_admit(owner, "coarse", half_days);
    tc_client *bounded = rig_admit(owner, "bounded", until_noon);
    const tc_range morning = {0, 12 * HOUR - 1, 0, 0};
    assert_int_equal(scan_m(coarse, morning).points, 12);
    assert_int_equal(scan_m(bounded, ALL_TIME).points, 12);

    const tc_settings *settings = tc_client_settings(owner);
    int64_t cutoffs[TC_MAX_TIERS];
    for (size_t i = 0; i < TC_MAX_TIERS; i++)
        cutoffs[i] =
            i < settings->tier_count && settings->tier_intervals[i] < 8640 ? 5 * DAY : INT64_MIN;
    assert_ok(tc_client_expire(owner, cutoffs, INT64_MIN, &error));
    assert_int_equal(scan_m(owner, morning).points, 24);
    assert_denied(scan_m(coarse, morning));
    assert_denied(scan_m(bounded, ALL_TIME));
    assert_int_equal(scan_m(coarse, (tc_range){0, DAY - 1, 0, 0}).points, 24);
}

TEST(a_refused_read_looks_like_any_other)
{
    tc_client *client = rig_admit(serve_ten_days(), "c", days_2_to_5(TC_ROLE_READ, 0));
    const tc_series *m = find_series(client, DB, "m");
    TC_SCOPED(tc_buffer_free) tc_buffer rows = {0};
    rig.is_watched = true;
    assert_int_equal(read_rows(client, m, (tc_range){2 * DAY, 3 * DAY, DAY, 0}, &rows).flags, 0);
    assert_int_equal(read_rows(client, m, (tc_range){7 * DAY, 8 * DAY, DAY, 0}, &rows).flags,
                     TC_SCAN_DENIED);
    assert_int_equal(read_rows(client, NULL, (tc_range){0, DAY, DAY, 0}, &rows).requests, 1);
    const size_t each = rig.traffic.length / 3;
    assert_memory_equal(rig.traffic.bytes, rig.traffic.bytes + each, 2 * each);
}

TEST(revocation_ends_open_sessions_and_outlasts_restarts)
{
    tc_error error;
    tc_client *owner = serve_ten_days();
    tc_client *kept = rig_admit(owner, "kept", tc_grant_unlimited(TC_ROLE_READ));
    tc_client *revoked = rig_admit(owner, "revoked", tc_grant_unlimited(TC_ROLE_READ));
    assert_ok(tc_client_revoke(owner, "revoked", &error));
    assert_fails(tc_client_refresh(revoked, &error), TC_ERR_DENIED, "revoked");
    assert_fails(tc_client_revoke(owner, "revoked", &error), TC_ERR_NOT_FOUND, "no credential");
    assert_int_equal(total_of(kept, DB, "m").count, 240);

    for (uint32_t start = 0; start < 2; start++) {
        rig_stop();
        rig_start();
        rig_notice_break(kept);
        assert_fails(tc_client_refresh(kept, &error), TC_ERR_UNAVAILABLE, "locked");
        owner = rig_open(rig_remote(NULL));
        assert_int_equal(total_of(kept, DB, "m").count, 240);
        rig_assert_refused(rig_remote("revoked"), TC_ERR_DENIED, "revoked");
        assert_ok(tc_client_drop_database(owner, "private", &error)); /* saves a snapshot */
    }
}

/* Without their files, which would each be synced. Every change so far has filled one slot. */
static void fill_credentials(tc_client *owner, uint32_t total)
{
    tc_error error;
    const tc_credential *listed;
    size_t count;
    assert_ok(tc_client_credentials(owner, &listed, &count, &error));
    for (uint32_t slot = (uint32_t)count; slot < total; slot++) {
        tc_set_credential_request *request = tc_link_begin(
            &owner->link, TC_REQUEST_SET_CREDENTIAL, (tc_shape){(uint32_t)tc_size_class(total), 0});
        request->expected_version = request->slot = slot;
        request->credential.name[0] = 'x';
        assert_ok(tc_link_call(&owner->link, 0, &(tc_cursor){0}, &error));
    }
}

TEST(unsound_grants_and_too_many_credentials_are_refused)
{
    tc_error error;
    memory_disk disk = disk_make();
    rig.server.directory = disk_mount(&disk, "store");
    tc_client *owner = rig_serve();
    tc_grant grant = days_2_to_5(TC_ROLE_ADMIN, 0);
    assert_fails(tc_client_issue(owner, "c", &grant, "c", &error), TC_ERR_USAGE, "admin");
    grant = days_2_to_5(TC_ROLE_READ, 15 * TC_SECOND);
    assert_fails(tc_client_issue(owner, "c", &grant, "c", &error), TC_ERR_USAGE, "base interval");
    grant = days_2_to_5(TC_ROLE_READ, 3 * DAY);
    assert_fails(tc_client_issue(owner, "c", &grant, "c", &error), TC_ERR_USAGE, "multiples");

    grant = tc_grant_unlimited(TC_ROLE_READ);
    char name[65];
    (void)snprintf(name, sizeof name, "%064d", 0);
    assert_fails(tc_client_issue(owner, name, &grant, "c", &error), TC_ERR_LIMIT, "63 bytes");
    fill_credentials(owner, 8);
    assert_ok(tc_client_issue(owner, "ninth", &grant, "ninth", &error));
    fill_credentials(owner, 1023);
    name[63] = '\0';
    assert_ok(tc_client_issue(owner, name, &grant, name, &error));
    assert_fails(tc_client_issue(owner, name, &grant, "c", &error), TC_ERR_INPUT, "already");
    assert_fails(tc_client_issue(owner, "c", &grant, "c", &error), TC_ERR_LIMIT, "1024");
    assert_ok(tc_client_revoke(owner, name, &error));
    assert_non_null(rig_admit(owner, "c", grant));
    rig_stop();
    disk_free(&disk);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(each_role_is_held_to_its_requests),
        RIG_TEST(a_stranger_learns_only_that_there_is_a_store),
        RIG_TEST(other_databases_are_out_of_reach),
        RIG_TEST(a_definition_counts_only_if_an_admin_made_it),
        RIG_TEST(of_two_changes_to_a_definition_the_later_is_stale),
        RIG_TEST(a_time_range_bounds_reads_and_writes),
        RIG_TEST(a_coarse_reader_gets_daily_means_in_the_right_windows),
        RIG_TEST(no_scan_shows_a_coarse_reader_part_of_a_day),
        RIG_TEST(cells_that_retention_left_wide_do_not_cross_a_grant),
        RIG_TEST(a_refused_read_looks_like_any_other),
        RIG_TEST(revocation_ends_open_sessions_and_outlasts_restarts),
        RIG_TEST(unsound_grants_and_too_many_credentials_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
