#include "rig.h"

#include "common/base/file.h"
#include "owner/client/state.h"
#include "owner/summaries/tiers.h"
#include "trusted/server/state_machine.h"
#include "trusted/storage/store.h"

#include <signal.h>
#include <string.h>
#include <sys/resource.h>

#define DOOMED_VALUE 12345.6789
#define KEPT_VALUE 98765.4321

typedef struct {
    const tc_byte_stream *source;
    tc_buffer *plain;
} tap;

static tc_status read_and_keep(void *context, void *bytes, size_t length, tc_error *error)
{
    const tap *tapped = context;
    TC_TRY(tapped->source->transfer(tapped->source->context, bytes, length, error));
    tc_buffer_put(tapped->plain, bytes, length);
    return TC_OK;
}

/* Only a real load knows where the snapshot ends. */
static tc_status keep_snapshot(void *plain, const tc_byte_stream *source, tc_error *error)
{
    tc_settings settings;
    tc_state_machine *machine;
    TC_TRY(tc_settings_init(&settings, TC_DEFAULT_INTERVAL, error));
    TC_TRY(tc_state_machine_create(&settings, (tc_policy){0}, &rig.server, &machine, error));
    const tc_status status = tc_state_machine_load(
        machine, &(tc_byte_stream){&(tap){source, plain}, read_and_keep}, error);
    tc_state_machine_destroy(machine);
    return status;
}

static tc_status keep_record(void *plain, uint32_t type, uint8_t *bytes, size_t length,
                             tc_error *error)
{
    (void)type;
    (void)error;
    tc_buffer_put(plain, bytes, length);
    return TC_OK;
}

/* Everything that the owner's key can get out of the files. */
static tc_buffer decrypt_store(const tc_client *owner)
{
    tc_error error;
    tc_store *store;
    tc_buffer plain = {0};
    assert_ok(tc_store_open("store", owner->link.key.secret, true, &store, &error));
    assert_ok(tc_store_load(store, &(tc_store_loader){&plain, keep_snapshot, keep_record}, &error));
    const tc_store_stats stats = tc_store_get_stats(store);
    tc_store_close(store);

    /* Beyond that, the files hold only their headers. */
    rig_shell("cat store/* >all");
    TC_SCOPED(tc_buffer_free) tc_buffer files = {0};
    assert_ok(tc_read_whole_file("all", SIZE_MAX / 2, &files, &error));
    assert_true(files.length < stats.snapshot_bytes + stats.log_bytes + 512);
    return plain;
}

static bool holds(const tc_buffer *bytes, const char *name, double value)
{
    const bool has_name = memmem(bytes->bytes, bytes->length, name, strlen(name)) != NULL;
    assert_int_equal(has_name, memmem(bytes->bytes, bytes->length, &value, sizeof value) != NULL);
    return has_name;
}

static void assert_only_kept(tc_client *owner, bool has_doomed)
{
    TC_SCOPED(tc_buffer_free) tc_buffer plain = decrypt_store(owner);
    assert_int_equal(holds(&plain, "doomed", DOOMED_VALUE), has_doomed);
    assert_true(holds(&plain, "survivor", KEPT_VALUE));
    assert_true(total_of(owner, DB, "survivor").max.real == KEPT_VALUE);
}

static void drop_measurement(tc_client *client, const char *name)
{
    tc_error error;
    const tc_series *series = find_series(client, DB, name);
    assert_ok(tc_client_drop_series(client, &series, 1, &error));
}

TEST(a_dropped_series_is_gone_even_for_the_key)
{
    tc_error error;
    tc_client *owner = rig_serve();
    tc_batch *batch = tc_batch_create();
    for (int64_t i = 0; i < 100; i++) {
        add_point(batch, "doomed", i * HOUR, DOOMED_VALUE);
        add_point(batch, "survivor", i * HOUR, KEPT_VALUE);
    }
    (void)write_batch(owner, DB, batch);
    tc_batch_destroy(batch);
    assert_ok(tc_client_set_note(owner, DB, "import of doomed.csv", "done", &error));
    assert_ok(tc_client_set_note(owner, DB, "rule", "stays", &error));
    TC_SCOPED(tc_block_draft_free) tc_block_draft run = {0};
    assert_true(tc_block_draft_add(
        &run, (tc_entry){TC_ENTRY_SERIES, "doomed\0v", 9, .run = 5, .kind = TC_KIND_REGISTER_ADD}));
    assert_ok(tc_client_append(owner, tc_database_id(DB), &run, &error));
    assert_only_kept(owner, true);

    drop_measurement(owner, "doomed");
    assert_only_kept(owner, false);
    assert_string_equal(tc_client_note(owner, DB, "rule"), "stays");
    assert_null(find_series(rig_open(rig_embedded(TC_OPEN_READ)), DB, "doomed"));
}

TEST(a_dropped_database_is_gone_even_for_the_key)
{
    tc_error error;
    tc_client *owner = rig_serve();
    assert_ok(tc_client_create_database(owner, "doomed", &error));
    (void)write_point(owner, "doomed", "m", 0, DOOMED_VALUE);
    (void)write_point(owner, DB, "survivor", 0, KEPT_VALUE);
    assert_only_kept(owner, true);
    assert_ok(tc_client_drop_database(owner, "doomed", &error));
    assert_only_kept(owner, false);
    assert_ok(tc_client_drop_database(owner, "doomed", &error));
    assert_ok(tc_client_create_database(owner, "doomed", &error));
    assert_int_equal(tc_client_find_database(owner, "doomed")->measurement_count, 0);
}

TEST(a_write_after_a_drop_is_new_data_in_a_new_series)
{
    tc_client *owner = rig_serve();
    tc_client *producer = rig_open(rig_remote(NULL));
    (void)write_point(producer, DB, "m", 0, 1);
    drop_measurement(owner, "m");
    assert_int_equal(write_point(producer, DB, "m", 0, 1).stored, 1);
    assert_int_equal(total_of(owner, DB, "m").count, 1);
}

TEST(expiry_frees_pages_and_outlasts_a_restart)
{
    tc_error error;
    tc_client *owner = rig_serve();
    assert_ok(tc_client_set_policy(owner, (tc_policy){0}, &error));
    tc_batch *batch = tc_batch_create();
    for (int64_t i = 0; i < 600; i++)
        add_point(batch, "m", i * 10 * TC_SECOND, 1);
    (void)write_batch(owner, DB, batch);
    tc_batch_destroy(batch);
    (void)write_point(owner, DB, "other", 0, 1);
    tc_stats_reply stats;
    assert_ok(tc_client_stats(owner, NULL, 0, &stats, &error));
    assert_int_equal(stats.pages[0], 100);
    assert_ok(tc_client_stats(owner, &(uint32_t){2}, 1, &stats, &error));
    assert_int_equal(stats.pages[0], 0);

    int64_t cutoffs[TC_MAX_TIERS];
    for (size_t i = 0; i < TC_MAX_TIERS; i++)
        cutoffs[i] = i == 0 ? HOUR : INT64_MIN;
    assert_ok(tc_client_expire(owner, cutoffs, INT64_MIN, &error));
    tc_client *reader = rig_open(rig_embedded(TC_OPEN_READ));
    assert_ok(tc_client_stats(reader, NULL, 0, &stats, &error));
    assert_int_equal(stats.pages[0], 40);
    assert_int_equal(total_of(reader, DB, "m").count, 600);
}

static tc_status delete_range(tc_client *client, int64_t from, int64_t to, tc_error *error)
{
    const tc_series *series = find_series(client, DB, "survivor");
    return tc_client_delete(client, &series, 1, from, to, error);
}

static bool files_hold(tc_client *owner, double value)
{
    TC_SCOPED(tc_buffer_free) tc_buffer plain = decrypt_store(owner);
    return memmem(plain.bytes, plain.length, &value, sizeof value) != NULL;
}

/* A point a second, of which one in each minute is in no summary: it is neither an extreme, nor the
 * first or last of its base interval. */
static tc_client *serve_with_doomed_points(void)
{
    tc_client *owner = rig_serve();
    tc_batch *batch = tc_batch_create();
    for (int64_t i = 0; i < 600; i++)
        add_point(batch, "survivor", i * TC_SECOND,
                  i % 60 == 5 && i < 300 ? DOOMED_VALUE : (double)(i % 2) * KEPT_VALUE);
    (void)write_batch(owner, DB, batch);
    tc_batch_destroy(batch);
    assert_true(files_hold(owner, DOOMED_VALUE));
    return owner;
}

TEST(deleted_points_are_gone_even_for_the_key)
{
    tc_error error;
    tc_client *owner = serve_with_doomed_points();
    tc_client *other = rig_open(rig_remote(NULL));
    assert_ok(tc_client_set_note(owner, DB, "import of a file", "done", &error));
    assert_ok(delete_range(owner, 5 * TC_SECOND, 245 * TC_SECOND - 1, &error));
    assert_true(files_hold(owner, DOOMED_VALUE));
    assert_ok(delete_range(owner, 245 * TC_SECOND, 245 * TC_SECOND, &error));
    assert_false(files_hold(owner, DOOMED_VALUE));
    assert_true(files_hold(owner, KEPT_VALUE));
    assert_null(tc_client_note(owner, DB, "import of a file"));
    assert_int_equal(total_of(rig_open(rig_embedded(TC_OPEN_READ)), DB, "survivor").count, 359);

    (void)write_point(other, DB, "survivor", 0, 1);
    assert_int_equal(tc_client_deletions(other), 2);
}

TEST(expired_points_are_gone_even_for_the_key)
{
    tc_error error;
    tc_client *owner = serve_with_doomed_points();
    int64_t cutoffs[TC_MAX_TIERS];
    for (size_t i = 0; i < TC_MAX_TIERS; i++)
        cutoffs[i] = INT64_MIN;
    assert_ok(tc_client_expire(owner, cutoffs, 5 * MINUTE, &error));
    assert_false(files_hold(owner, DOOMED_VALUE));
    assert_int_equal(total_of(owner, DB, "survivor").count, 600);
}

TEST(points_that_are_turned_off_are_gone_even_for_the_key)
{
    tc_error error;
    tc_client *owner = serve_with_doomed_points();
    tc_client *other = rig_open(rig_remote(NULL));
    assert_ok(tc_client_set_policy(owner, (tc_policy){0}, &error));
    assert_false(files_hold(owner, DOOMED_VALUE));
    (void)write_point(other, DB, "survivor", HOUR, 1);
    assert_false(tc_client_policy(other).keeps_points);
    assert_int_equal(total_of(owner, DB, "survivor").count, 601);
}

TEST(other_clients_learn_of_a_policy_whose_snapshot_fails)
{
    tc_error error;
    tc_client *owner = serve_with_doomed_points();
    tc_client *other = rig_open(rig_remote(NULL));
    assert_ok(tc_client_drop_series(owner, NULL, 0, &error));
    assert_ok(tc_client_refresh(other, &error));
    struct rlimit before;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &before), 0);
    (void)signal(SIGXFSZ, SIG_IGN);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){4096, before.rlim_max}), 0);
    const tc_status status = tc_client_set_policy(owner, (tc_policy){1, 1}, &error);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &before), 0);
    assert_fails(status, TC_ERR_IO, "not yet erased");
    (void)write_point(other, DB, "survivor", 0, 1);
    assert_true(tc_client_policy(other).replaces_duplicates);
}

/* What the host sees of a deletion, which must be refused if `advice` is given. */
static tc_buffer watch_deletion(tc_client *owner, int64_t from, int64_t to, const char *advice)
{
    tc_error error;
    rig.is_watched = true;
    if (advice != NULL)
        assert_fails(delete_range(owner, from, to, &error), TC_ERR_INPUT, advice);
    else
        assert_ok(delete_range(owner, from, to, &error));
    rig.is_watched = false;
    const tc_buffer traffic = rig.traffic;
    rig.traffic = (tc_buffer){0};
    return traffic;
}

static void assert_look_alike(tc_buffer one, tc_buffer other)
{
    assert_int_equal(one.length, other.length);
    assert_memory_equal(one.bytes, other.bytes, one.length);
    tc_buffer_free(&one);
    tc_buffer_free(&other);
}

TEST(a_deletion_that_cuts_a_summary_erases_nothing_and_names_a_range_that_works)
{
    tc_error error;
    tc_client *owner = serve_with_doomed_points();
    int64_t cutoffs[TC_MAX_TIERS];
    for (size_t i = 0; i < TC_MAX_TIERS; i++)
        cutoffs[i] = i == 0 ? 2 * MINUTE : INT64_MIN;
    assert_ok(tc_client_expire(owner, cutoffs, 5 * MINUTE, &error));

    assert_look_alike(
        watch_deletion(owner, 70 * TC_SECOND, 135 * TC_SECOND,
                       "time >= '1970-01-01T00:01:00Z' AND time < '1970-01-01T00:02:20Z'"),
        watch_deletion(owner, 205 * TC_SECOND, INT64_MAX, "work: time >= '1970-01-01T00:03:20Z'"));
    assert_int_equal(total_of(owner, DB, "survivor").count, 600);
    assert_look_alike(watch_deletion(owner, MINUTE, 140 * TC_SECOND - 1, NULL),
                      watch_deletion(owner, DAY, 2 * DAY, NULL));
    assert_int_equal(total_of(owner, DB, "survivor").count, 520);

    tc_client *producer =
        rig_admit(owner, "producer", tc_grant_unlimited(TC_ROLE_READ | TC_ROLE_WRITE));
    assert_fails(delete_range(producer, INT64_MIN, INT64_MAX, &error), TC_ERR_DENIED, "admin");
    assert_ok(delete_range(owner, INT64_MIN, INT64_MAX, &error));
    assert_int_equal(total_of(owner, DB, "survivor").count, 0);
}

TEST(the_files_show_no_name_or_value)
{
    tc_error error;
    tc_client *owner = rig_serve();
    (void)write_point(owner, DB, "doomed", 0, DOOMED_VALUE);
    (void)write_point(owner, DB, "m", 0, 1);
    drop_measurement(owner, "m");
    (void)write_point(owner, DB, "survivor", 0, KEPT_VALUE);
    assert_only_kept(owner, true);
    TC_SCOPED(tc_buffer_free) tc_buffer files = {0};
    assert_ok(tc_read_whole_file("all", SIZE_MAX / 2, &files, &error));
    assert_false(holds(&files, "doomed", DOOMED_VALUE));
    assert_false(holds(&files, "survivor", KEPT_VALUE));
    assert_null(memmem(files.bytes, files.length, owner->link.key.secret, TC_KEY_BYTES));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_dropped_series_is_gone_even_for_the_key),
        RIG_TEST(a_dropped_database_is_gone_even_for_the_key),
        RIG_TEST(a_write_after_a_drop_is_new_data_in_a_new_series),
        RIG_TEST(expiry_frees_pages_and_outlasts_a_restart),
        RIG_TEST(deleted_points_are_gone_even_for_the_key),
        RIG_TEST(expired_points_are_gone_even_for_the_key),
        RIG_TEST(points_that_are_turned_off_are_gone_even_for_the_key),
        RIG_TEST(other_clients_learn_of_a_policy_whose_snapshot_fails),
        RIG_TEST(a_deletion_that_cuts_a_summary_erases_nothing_and_names_a_range_that_works),
        RIG_TEST(the_files_show_no_name_or_value),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
