#include "rig.h"

#include "common/base/file.h"
#include "owner/client/state.h"
#include "trusted/server/state_machine.h"
#include "trusted/storage/store.h"

#include <string.h>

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
    TC_TRY(tc_state_machine_create(&settings, (tc_policy){0}, false, &machine, error));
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
    assert_ok(tc_store_open(&(tc_store_place){.directory = "store"}, owner->link.key.secret, true,
                            &store, &error));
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
        RIG_TEST(the_files_show_no_name_or_value),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
