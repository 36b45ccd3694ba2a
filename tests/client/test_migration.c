/* A store of format 1 is taken through its first changes of format 2, with a fault at each I/O call
 * in turn. It must then hold what it held after the last change that was acknowledged, or after the
 * next, and go on from there. tests/e2e/format-1/README.md describes the stores. */
#include "rig.h"

#include "common/base/file.h"
#include "disk/memory_disk.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FIRST_NEW_TIME (20000 * DAY)
#define NEW_POINTS 100

typedef enum {
    SAVE_SNAPSHOT,
    TURN_POINTS_ON,
    WRITE_POINTS,
    REPLACE_ONE,
    DELETE_SOME,
    TURN_POINTS_OFF,
    STEPS
} step;

static char fixtures[PATH_MAX];
static char key_file[PATH_MAX + 64];

static memory_disk load_fixture(const char *name)
{
    tc_error error;
    memory_disk disk = disk_make();
    (void)snprintf(key_file, sizeof key_file, "%s/%s/owner.key", fixtures, name);
    static const char *const files[] = {"header", "head",       "writer",    "log.0",
                                        "log.1",  "snapshot.0", "snapshot.1"};
    for (; disk.file_count < TC_COUNT_OF(files); disk.file_count++) {
        disk_file *file = &disk.files[disk.file_count];
        (void)snprintf(file->path, sizeof file->path, "store/%s", files[disk.file_count]);
        TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
        tc_buffer_printf(&path, "%s/%s/%s", fixtures, name, file->path);
        assert_ok(tc_read_whole_file(tc_buffer_text(&path), SIZE_MAX / 2, &file->cached, &error));
        tc_buffer_put(&file->durable, file->cached.bytes, file->cached.length);
    }
    return disk;
}

/* NULL if the disk fails. */
static tc_client *connect_to(memory_disk *disk)
{
    rig.server.directory = disk_mount(disk, "store");
    rig_start();
    tc_client_options options = rig_remote(NULL);
    options.mode = TC_OPEN_WRITE;
    options.key_file = key_file;
    tc_client *client = NULL;
    return tc_client_open(&options, &client, &(tc_error){0}) == TC_OK ? client : NULL;
}

static void disconnect(tc_client *client)
{
    tc_client_close(client);
    (void)!tc_service_close(rig.service, &(tc_error){0});
    rig.service = NULL;
}

static tc_status write_new(tc_client *client, int64_t count, double value, tc_error *error)
{
    tc_batch *batch = tc_batch_create();
    for (int64_t i = 0; i < count; i++)
        add_point(batch, "new", FIRST_NEW_TIME + i * 3 * TC_SECOND, value);
    const tc_status status = tc_client_write(client, DB, batch, 0, &(tc_write_report){0}, error);
    tc_batch_destroy(batch);
    return status;
}

static tc_status take_step(tc_client *client, step next, tc_error *error)
{
    const tc_series *series;
    switch (next) {
    case SAVE_SNAPSHOT:
        return tc_client_drop_series(client, NULL, 0, error);
    case TURN_POINTS_ON:
        return tc_client_set_policy(client, (tc_policy){1, 1}, error);
    case WRITE_POINTS:
        return write_new(client, NEW_POINTS, 1, error);
    case REPLACE_ONE:
        return write_new(client, 1, 1000, error);
    case DELETE_SOME:
        series = find_series(client, DB, "new");
        return tc_client_delete(client, &series, 1, FIRST_NEW_TIME + 4 * TC_SECOND,
                                FIRST_NEW_TIME + 34 * TC_SECOND, error);
    default:
        return tc_client_set_policy(client, (tc_policy){0}, error);
    }
}

/* The words of each cell that do not depend on the order of merging. */
static void note_rows(void *state, size_t read_index, const tc_row *rows, size_t count)
{
    (void)read_index;
    for (const tc_row *row = rows; row < rows + count; row++) {
        tc_cell cell = row->cell;
        cell.excess = cell.excess_squares = 0;
        tc_buffer_put(state, &cell, sizeof cell);
    }
}

/* The summaries of what the fixture holds. */
static tc_buffer describe(tc_client *client)
{
    tc_error error;
    tc_buffer state = {0};
    assert_ok(tc_client_refresh(client, &error));
    const tc_range days = {FIRST_NEW_TIME - 300 * DAY, FIRST_NEW_TIME + DAY, 8 * DAY, 0};
    const tc_measurement *old =
        tc_database_find_measurement(tc_client_find_database(client, DB), "tank");
    for (size_t i = 0; i < old->series_count; i++) {
        const tc_read reads[] = {{old->series[i], ALL_TIME, 0}, {old->series[i], days, 0}};
        assert_ok(tc_client_read(client, reads, TC_COUNT_OF(reads), &days, note_rows, &state,
                                 &(tc_read_report){0}, &error));
    }
    return state;
}

typedef struct {
    uint64_t keeps_points;
    uint64_t count;
    uint64_t sum;
} new_data;

/* After so many steps. */
static const new_data expected[STEPS + 1] = {
    {0, 0, 0}, {0, 0, 0}, {1, 0, 0}, {1, 100, 100}, {1, 100, 1099}, {1, 90, 1089}, {0, 90, 1089}};

static bool has_taken(tc_client *client, uint32_t steps)
{
    const tc_cell total = total_of(client, DB, "new");
    const new_data found = {tc_client_policy(client).keeps_points, total.count,
                            (uint64_t)total.sum.real};
    return steps <= STEPS && memcmp(&found, &expected[steps], sizeof found) == 0;
}

static void assert_old_data(tc_client *client, const tc_buffer *old)
{
    TC_SCOPED(tc_buffer_free) tc_buffer found = describe(client);
    assert_int_equal(found.length, old->length);
    assert_memory_equal(found.bytes, old->bytes, old->length);
}

/* Returns the steps that were acknowledged. */
static uint32_t run_until_fault(memory_disk *disk)
{
    tc_client *client = connect_to(disk);
    uint32_t done = 0;
    while (client != NULL && done < STEPS && take_step(client, done, &(tc_error){0}) == TC_OK)
        done++;
    disconnect(client);
    return done;
}

static void check_recovery(memory_disk *disk, uint32_t done, const tc_buffer *old)
{
    tc_error error;
    tc_client *client = connect_to(disk);
    assert_non_null(client);
    assert_old_data(client, old);
    assert_true(has_taken(client, done) || has_taken(client, done + 1));
    if (done < STEPS) {
        assert_ok(take_step(client, done, &error));
        assert_true(has_taken(client, done + 1));
    }
    disconnect(client);
}

static void try_every_call(const char *fixture, disk_fault fault)
{
    /* Each trial begins with a rollback, so the client must remember nothing. */
    assert_int_equal(setenv("XDG_STATE_HOME", "/dev/null", 1), 0);
    memory_disk original = load_fixture(fixture);
    memory_disk disk = disk_copy(&original);
    tc_client *client = connect_to(&disk);
    TC_SCOPED(tc_buffer_free) tc_buffer old = describe(client);
    assert_true(old.length >= 4 * sizeof(tc_cell));
    disconnect(client);

    uint64_t seed = 1;
    uint32_t steps_failed = 0; /* a bit for each */
    for (uint64_t call = 0, calls = 1; call <= calls; call++) {
        disk_free(&disk);
        disk = disk_copy(&original);
        disk.fault = fault;
        disk.fault_at = call;
        const uint32_t done = run_until_fault(&disk);
        calls = done < STEPS ? call + 1 : disk.calls;
        steps_failed |= 1u << done;
        disk.fault = FAULT_NONE;
        disk_cut_power(&disk, (disk_survival)(call % 3), &seed);
        check_recovery(&disk, done, &old);
    }
    assert_int_equal(steps_failed, (2u << STEPS) - 1);
    disk_free(&disk);
    disk_free(&original);
}

TEST(a_store_with_a_snapshot_is_killed_at_each_call)
{
    try_every_call("expired", FAULT_PROCESS_END);
}

TEST(a_store_with_only_a_log_meets_an_error_at_each_call)
{
    try_every_call("log-only", FAULT_ERROR);
}

TEST(a_store_of_narrow_pages_fills_its_disk_at_each_call)
{
    try_every_call("narrow", FAULT_DISK_FULL);
}

int main(void)
{
    if (realpath("tests/e2e/format-1/tanks", fixtures) == NULL)
        return EXIT_FAILURE;
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_store_with_a_snapshot_is_killed_at_each_call),
        RIG_TEST(a_store_with_only_a_log_meets_an_error_at_each_call),
        RIG_TEST(a_store_of_narrow_pages_fills_its_disk_at_each_call),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
