/* Series that come and go: their ending, the reuse of their numbers, and compaction. */
#include "rig.h"

#include "common/base/memory.h"
#include "owner/client/admin/compact.h"
#include "owner/client/policies.h"
#include "owner/text/calendar.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define START (20000 * DAY)
#define OTHER "other"
#define ARCHIVE OTHER TC_POLICY_MARK "archive"

typedef struct {
    char text[8192];
} pod_name;

/* Padded to `length`, so that few series make a large catalogue. */
static pod_name name_of(uint64_t pod, int32_t length)
{
    pod_name name;
    (void)snprintf(name.text, sizeof name.text, "pod%0*" PRIu64, length, pod);
    return name;
}

/* Each pod's value is its number. */
static void write_pods(tc_client *client, const char *path, uint64_t first, uint64_t count,
                       int32_t length, int64_t time)
{
    tc_batch *batch = tc_batch_create();
    for (uint64_t pod = first; pod < first + count; pod++)
        add_point(batch, name_of(pod, length).text, time, (double)pod);
    assert_int_equal(write_batch(client, path, batch).stored, count);
    tc_batch_destroy(batch);
}

static void assert_pod(tc_client *client, const char *path, uint64_t pod, int32_t length,
                       uint64_t points)
{
    const tc_cell total = total_of(client, path, name_of(pod, length).text);
    assert_int_equal(total.count, points);
    assert_true(total.sum.real == (double)(pod * points));
}

static void end_series(tc_client *client, int64_t since)
{
    tc_error error;
    assert_ok(tc_client_refresh(client, &error));
    assert_ok(tc_client_end_series(client, since, &error));
}

static void check_range(void *covers, const tc_block_header *block)
{
    for (uint32_t *cover = (uint32_t *)covers + block->first;
         cover < (uint32_t *)covers + block->first + block->count; cover++) {
        assert_true(*cover == 0 || *cover == block->database);
        *cover = block->database;
    }
}

/* What the clients of formats 1 and 2 need to drop the right series. */
static void assert_invariants(tc_client *client)
{
    tc_error error;
    assert_ok(tc_client_refresh(client, &error));
    assert_true(client->names.next_number <= client->names.slot_count + 1);
    TC_SCOPED(tc_free_pointer) uint32_t *covers = tc_alloc(client->names.next_number, 4);
    assert_ok(tc_client_visit_blocks(client, 0, check_range, covers, &error));
}

static void restart(tc_client *client)
{
    rig_stop();
    rig_start();
    rig_notice_break(client);
}

static void add_archive(tc_client *owner)
{
    tc_error error;
    tc_retention_policy policies[] = {tc_retention_policy_plain(), {.name = "archive"}};
    assert_ok(tc_client_create_database(owner, OTHER, &error));
    assert_ok(tc_client_set_retention_policies(owner, OTHER, policies, 2, &error));
}

TEST(churn_levels_off)
{
    enum {
        DAILY = 4,
        LENGTH = 700
    };
    tc_error error;
    static const char *const paths[] = {DB, OTHER, ARCHIVE};
    tc_client *owner = rig_serve();
    add_archive(owner);
    assert_ok(tc_client_set_retention(owner, &(tc_retention){.series_age = 7 * DAY}, &error));
    uint64_t most[2][3] = {0};
    for (uint64_t day = 0; day < 100; day++) {
        const int64_t now = START + (int64_t)day * DAY;
        for (uint64_t p = 0; p < TC_COUNT_OF(paths); p++)
            write_pods(owner, paths[p], day * DAILY, DAILY - (day + p) % 3, LENGTH, now);
        assert_ok(tc_client_apply_retention(owner, now, &error));
        assert_invariants(owner);
        for (uint64_t p = 0; p < TC_COUNT_OF(paths) && day >= 8; p++) {
            assert_pod(owner, paths[p], (day - 7) * DAILY + 1, LENGTH, 1);
            assert_null(find_series(owner, paths[p], name_of((day - 8) * DAILY, LENGTH).text));
        }
        if (day % 30 == 29)
            restart(owner);
        tc_stats_reply stats;
        assert_ok(tc_client_stats(owner, NULL, 0, &stats, &error));
        const uint64_t sizes[] = {owner->names.next_number, stats.memory_bytes, stats.disk_bytes};
        for (size_t i = 0; i < TC_COUNT_OF(sizes); i++)
            most[day >= 50][i] = sizes[i] > most[day >= 50][i] ? sizes[i] : most[day >= 50][i];
    }
    assert_in_range(most[1][0], 64, 400); /* of 900 series */
    for (size_t i = 1; i < 3; i++)
        assert_in_range(most[1][i], 1, most[0][i] + most[0][i] / 10);
}

static void write_string(tc_client *client, const char *path, const char *measurement, int64_t time)
{
    tc_error error;
    tc_batch *batch = tc_batch_create();
    const tc_field field = {.key = "s",
                            .type = TC_FIELD_STRING,
                            .text = "longer than one piece",
                            .text_length = strlen("longer than one piece")};
    assert_ok(
        tc_batch_add(batch, &(tc_record){measurement, NULL, 0, &field, 1, time, true}, &error));
    assert_int_equal(write_batch(client, path, batch).stored, 1);
    tc_batch_destroy(batch);
}

TEST(compaction_keeps_every_kind_of_name)
{
    tc_error error;
    tc_client *owner = rig_serve();
    add_archive(owner);
    write_pods(owner, DB, 0, 400, 900, START);
    write_pods(owner, ARCHIVE, 7, 1, 1, START + DAY);
    write_string(owner, OTHER, "words", START + DAY);
    TC_SCOPED(tc_free_pointer) char *text = memset(tc_alloc(9001, 1), 'x', 9000);
    assert_ok(tc_client_define(owner, OTHER, "long", text, &error));
    assert_ok(tc_client_set_note(owner, ARCHIVE, "key", "old", &error));
    assert_ok(tc_client_set_note(owner, ARCHIVE, "key", "new", &error));
    const tc_series words = *find_series(owner, OTHER, "words");
    const uint64_t slots = owner->names.slot_count;
    end_series(owner, START + 1);
    assert_in_range(owner->names.slot_count, 1, slots / 2);

    /* A sketch whose numbers are lower than its series'. */
    end_series(owner, START + 1);
    const tc_sketch_rule rule = {
        {.version = TC_SKETCH_VERSION, .type = TC_SKETCH_DISTINCT, .parts = 4}, "v"};
    assert_ok(tc_client_add_sketch_rule(owner, &rule, &error));
    write_pods(owner, ARCHIVE, 7, 1, 1, START + 2 * DAY);
    const tc_series *pod = find_series(owner, ARCHIVE, "pod7");
    const tc_series_sketch sketch = *pod->sketches[TC_SKETCH_DISTINCT];
    assert_true(sketch.is_late && sketch.first < pod->number);
    for (int32_t i = 0; i < 40; i++) {
        text[0] = (char)('a' + i % 2);
        assert_ok(tc_client_set_note(owner, NULL, "superseded", text, &error));
    }
    const uint64_t bloated = owner->names.slot_count;
    end_series(owner, INT64_MIN);
    assert_in_range(owner->names.slot_count, 1, bloated / 2);

    restart(owner);
    assert_invariants(owner);
    assert_pod(owner, ARCHIVE, 7, 1, 2);
    assert_null(find_series(owner, OTHER, "pod7"));
    const tc_series_sketch *kept =
        find_series(owner, ARCHIVE, "pod7")->sketches[TC_SKETCH_DISTINCT];
    assert_true(kept->is_late && kept->first == sketch.first);
    assert_true(tc_sketch_equals(&kept->sketch, &sketch.sketch) &&
                tc_client_has_sketch_rules(owner));
    assert_int_equal(find_series(owner, OTHER, "words")->first_piece, words.first_piece);
    assert_string_equal(tc_client_note(owner, NULL, "superseded"), text);
    assert_string_equal(tc_client_note(owner, ARCHIVE, "key"), "new");
    text[0] = 'x';
    assert_string_equal(tc_client_definition(owner, OTHER, "long"), text);
}

static tc_client *intruder;
static uint32_t intrusions;

static void revive(tc_request_kind kind)
{
    if (kind == TC_REQUEST_DROP_IDLE && intrusions++ == 0)
        write_pods(intruder, DB, 1, 1, 1, START + DAY);
}

TEST(a_write_between_the_read_and_the_drop_saves_its_series)
{
    tc_client *owner = rig_serve();
    intruder = rig_open(rig_remote(NULL));
    intrusions = 0;
    write_pods(owner, DB, 0, 3, 1, START);
    rig.before_request = revive;
    end_series(owner, START + 1);
    assert_int_equal(intrusions, 2);
    assert_pod(owner, DB, 1, 1, 2);
    assert_null(find_series(owner, DB, "pod2"));
}

TEST(a_duration_ends_the_series_that_it_empties_and_no_others)
{
    tc_error error;
    tc_client *owner = rig_serve();
    const int64_t now = tc_time_now();
    const tc_retention_policy week = {.name = "week", .duration = 7 * DAY, .is_default = true};
    assert_ok(tc_client_create_database_with(owner, OTHER, &week, &error));
    write_pods(owner, DB, 1, 1, 1, now);
    write_pods(owner, OTHER, 1, 2, 1, now);
    write_pods(owner, OTHER, 2, 1, 1, now + 5 * DAY);
    assert_ok(tc_client_apply_retention(owner, now + 8 * DAY, &error));
    assert_null(find_series(owner, OTHER, "pod1"));
    assert_pod(owner, OTHER, 2, 1, 1);
    assert_pod(owner, DB, 1, 1, 1);
}

TEST(a_client_with_old_names_cannot_touch_the_series_that_took_a_number)
{
    tc_error error;
    tc_client *owner = rig_serve();
    tc_client *dropper = rig_open(rig_remote(NULL));
    tc_client *deleter = rig_open(rig_remote(NULL));
    tc_client *writer = rig_open(rig_remote(NULL));
    write_pods(writer, DB, 1, 1, 1, START);
    const tc_series *old = find_series(dropper, DB, "pod1");
    const uint32_t number = find_series(deleter, DB, "pod1")->number;
    end_series(owner, START + 1);
    end_series(owner, START + 1);
    /* The same number, time and value, and so the same id as the first batch. */
    assert_int_equal(write_point(owner, DB, "heir", START, 1).stored, 1);
    assert_int_equal(find_series(owner, DB, "heir")->number, number);

    tc_delete_request *request =
        tc_link_begin(&deleter->link, TC_REQUEST_DELETE, (tc_shape){TC_MIN_DELETED_SERIES, 0});
    request->to = INT64_MAX;
    request->series[0] = number;
    assert_fails(tc_link_call(&deleter->link, 0, &(tc_cursor){0}, &error), TC_ERR_STALE, "names");
    write_pods(writer, DB, 1, 1, 1, START + 1);
    assert_ok(tc_client_drop_series(dropper, &old, 1, &error));
    assert_int_equal(total_of(owner, DB, "heir").count, 1);
    assert_pod(owner, DB, 1, 1, 1);
}

TEST(a_database_cannot_plant_points_in_a_number_that_another_will_get)
{
    tc_error error;
    tc_client *owner = rig_serve();
    assert_ok(tc_client_create_database(owner, OTHER, &error));
    write_pods(owner, OTHER, 1, 1, 1, START);
    assert_ok(tc_client_drop_database(owner, OTHER, &error));
    end_series(owner, START);
    tc_write_request *request = tc_link_begin(&owner->link, TC_REQUEST_WRITE, (tc_shape){8, 0});
    request->epoch = owner->names.version.epoch;
    request->database = tc_database_id(OTHER);
    tc_write_view_of(request).series[0] = 1;
    tc_write_view_of(request).times[0] = START + 1;
    assert_ok(tc_link_call(&owner->link, 0, &(tc_cursor){0}, &error));
    write_pods(owner, DB, 5, 1, 1, START);
    assert_int_equal(find_series(owner, DB, "pod5")->number, 1);
    assert_pod(owner, DB, 5, 1, 1);
}

enum {
    LIVING = 270, /* whose names take two requests */
    LONG = 8000
};

static tc_client *serve_with_many_dead(void)
{
    tc_client *owner = rig_serve();
    write_pods(owner, DB, 0, LIVING, LONG, START + DAY);
    write_pods(owner, DB, LIVING, (uint64_t)3 * LIVING, LONG, START);
    intruder = rig_open(rig_remote(NULL));
    intrusions = 0;
    return owner;
}

static void add_a_series(tc_request_kind kind)
{
    if (kind == TC_REQUEST_COMPACT && ++intrusions <= 3 && intrusions != 2)
        write_pods(intruder, DB, intrusions, 1, 1, START + DAY);
}

TEST(a_long_compaction_lets_new_series_in)
{
    tc_client *owner = serve_with_many_dead();
    rig.before_request = add_a_series;
    end_series(owner, START + 1);
    assert_int_equal(intrusions, 4);
    assert_int_equal(owner->names.slot_count, 32768 + TC_MIN_BLOCK_SLOTS);
    assert_invariants(owner);
    assert_pod(owner, DB, 1, 1, 1);
    assert_pod(owner, DB, 3, 1, 1);
    assert_pod(owner, DB, LIVING - 1, LONG, 1);
    assert_int_equal(tc_client_find_database(owner, DB)->measurement_count, LIVING + 2);
}

static void drop_one(tc_request_kind kind)
{
    tc_error error;
    if (kind != TC_REQUEST_COMPACT || ++intrusions != 2)
        return;
    const tc_series *series = find_series(intruder, DB, name_of(0, LONG).text);
    assert_ok(tc_client_drop_series(intruder, &series, 1, &error));
}

TEST(a_compaction_that_is_overtaken_loses_nothing_and_revives_nothing)
{
    tc_client *owner = serve_with_many_dead();
    rig.before_request = drop_one;
    for (uint32_t round = 0; round < 2; round++) {
        end_series(owner, START + 1);
        assert_int_equal(owner->names.slot_count == 32768, round == 1);
        assert_invariants(owner);
        assert_pod(owner, DB, 1, LONG, 1);
        assert_int_equal(tc_client_find_database(owner, DB)->measurement_count, LIVING - 1);
    }
}

TEST(a_store_past_its_budget_takes_a_shorter_retention)
{
    tc_error error;
    tc_client *owner = rig_serve();
    write_pods(owner, DB, 1, 1, 1, START);
    rig.server.memory_budget = 1024;
    restart(owner);
    assert_fails(tc_client_create_database(owner, OTHER, &error), TC_ERR_FULL, "full");
    const tc_retention_policy day = {.name = TC_AUTOGEN, .duration = DAY, .is_default = true};
    assert_ok(tc_client_set_retention_policies(owner, DB, &day, 1, &error));
    assert_int_equal(tc_client_next_duration(owner, 0), DAY);
    assert_ok(tc_client_set_retention(owner, &(tc_retention){.series_age = HOUR}, &error));
    assert_ok(tc_client_apply_retention(owner, START + 2 * HOUR, &error));
    assert_null(find_series(owner, DB, "pod1"));
}

TEST(the_host_cannot_tell_how_many_series_ended)
{
    tc_buffer traffic[2];
    for (size_t i = 0; i < 2; i++) {
        tc_client *owner = rig_serve();
        write_pods(owner, DB, 0, 40, 1, START);
        write_pods(owner, DB, 0, i == 0 ? 40 : 3, 1, START + DAY);
        rig.is_watched = true;
        end_series(owner, START + 1);
        rig.is_watched = false;
        traffic[i] = rig.traffic;
        rig.traffic = (tc_buffer){0};
        assert_int_equal(tc_client_find_database(owner, DB)->measurement_count, i == 0 ? 40 : 3);
        rig_close(owner);
        rig_stop();
        rig_shell("rm -r store state");
    }
    assert_int_equal(traffic[0].length, traffic[1].length);
    assert_memory_equal(traffic[0].bytes, traffic[1].bytes, traffic[0].length);
    tc_buffer_free(&traffic[0]);
    tc_buffer_free(&traffic[1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(churn_levels_off),
        RIG_TEST(compaction_keeps_every_kind_of_name),
        RIG_TEST(a_write_between_the_read_and_the_drop_saves_its_series),
        RIG_TEST(a_duration_ends_the_series_that_it_empties_and_no_others),
        RIG_TEST(a_client_with_old_names_cannot_touch_the_series_that_took_a_number),
        RIG_TEST(a_database_cannot_plant_points_in_a_number_that_another_will_get),
        RIG_TEST(a_long_compaction_lets_new_series_in),
        RIG_TEST(a_compaction_that_is_overtaken_loses_nothing_and_revives_nothing),
        RIG_TEST(a_store_past_its_budget_takes_a_shorter_retention),
        RIG_TEST(the_host_cannot_tell_how_many_series_ended),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
