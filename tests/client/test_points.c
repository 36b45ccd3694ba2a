/* Points and strings through the client, against a plain list. */
#include "rig.h"

#include "common/base/memory.h"
#include "owner/client/policies.h"
#include "owner/client/strings.h"
#include "trusted/oblivious/backend.h"

#include <stdlib.h>
#include <string.h>

#define INTERVAL (10 * TC_SECOND)
#define MAX_ITEMS 4000

/* The first holds integers, and the others strings. */
static const char *const names[] = {"n", "s", "t"};

/* A string's bytes follow from its value and its length. */
typedef struct {
    int64_t time;
    uint32_t series;
    uint32_t value;
    uint32_t length;
    uint32_t is_new;
} item;

static void spell(const item *it, char *bytes)
{
    uint64_t seed = it->value;
    for (uint32_t i = 0; i < it->length; i++)
        bytes[i] = (char)(i == 0 ? it->value : seeded_below(&seed, 256));
}

static void add_item(tc_batch *batch, const item *it)
{
    tc_error error;
    char bytes[TC_MAX_STRING_BYTES + 1];
    spell(it, bytes);
    tc_field field = {"v", TC_FIELD_STRING, it->length, .text = bytes};
    if (it->series == 0)
        field = (tc_field){"v", TC_FIELD_INTEGER, .value.integer = it->value};
    assert_ok(tc_batch_add(
        batch, &(tc_record){names[it->series], NULL, 0, &field, 1, it->time, !it->is_new}, &error));
}

static tc_write_report write_items(tc_client *client, const item *items, size_t count)
{
    tc_batch *batch = tc_batch_create();
    for (size_t i = 0; i < count; i++)
        add_item(batch, &items[i]);
    const tc_write_report report = write_batch(client, DB, batch);
    tc_batch_destroy(batch);
    return report;
}

typedef struct {
    const item *expected;
    size_t count;
    bool *is_seen;
    bool descends;
    size_t seen;
    int64_t last_time;
} comparison;

static bool is_item(const item *it, const tc_point *point, const tc_point_text *text)
{
    if (it->time != point->time || (text != NULL && text->length != it->length))
        return false;
    char bytes[TC_MAX_STRING_BYTES];
    spell(it, bytes);
    return text == NULL ? point->value.integer == it->value
                        : memcmp(bytes, text->bytes, it->length) == 0;
}

static void compare_points(void *context, size_t read_index, const tc_point *points,
                           const tc_point_text *texts, size_t count)
{
    comparison *c = (comparison *)context + read_index;
    assert_true(c->seen == 0 || points[0].time != c->last_time);
    for (size_t i = 0; i < count; i++) {
        assert_true(c->seen == 0 || (c->descends ? points[i].time <= c->last_time
                                                 : points[i].time >= c->last_time));
        size_t at = 0;
        while (at < c->count && (c->is_seen[at] || !is_item(&c->expected[at], &points[i],
                                                            texts == NULL ? NULL : &texts[i])))
            at++;
        assert_true(at < c->count);
        c->is_seen[at] = true;
        c->last_time = points[i].time;
        c->seen++;
    }
}

/* Reads the series together. Every point must be on the list, and none that is due be missing. */
static void check_items(tc_client *client, const item *items, size_t count, int64_t from,
                        int64_t to, tc_point_order order)
{
    tc_error error;
    tc_point_read reads[TC_COUNT_OF(names)];
    comparison compared[TC_COUNT_OF(names)];
    size_t read_count = 0;
    for (uint32_t series = 0; series < TC_COUNT_OF(names); series++) {
        item *expected = tc_alloc(count, sizeof *expected);
        comparison c = {expected, 0, tc_alloc(count, sizeof(bool)), .descends = order.descends};
        for (size_t i = 0; i < count; i++)
            if (items[i].series == series && items[i].time >= from && items[i].time <= to)
                expected[c.count++] = items[i];
        reads[read_count] = (tc_point_read){find_series(client, DB, names[series]), from, .to = to};
        if (reads[read_count].series != NULL) {
            compared[read_count++] = c;
            continue;
        }
        assert_int_equal(c.count, 0);
        free(expected);
        free(c.is_seen);
    }
    order.sink = compare_points;
    order.context = compared;
    assert_ok(
        tc_client_read_points(client, reads, read_count, &order, &(tc_read_report){0}, &error));
    for (size_t i = 0; i < read_count; i++) {
        const comparison *c = &compared[i];
        assert_true(reads[i].gap_first > reads[i].gap_last);
        assert_int_equal(c->seen,
                         order.limit != 0 && order.limit < c->count ? order.limit : c->count);
        for (size_t at = 0; at < c->count; at++)
            assert_true(c->is_seen[at] || (c->descends ? c->expected[at].time <= c->last_time
                                                       : c->expected[at].time >= c->last_time));
        free((void *)c->expected);
        free(c->is_seen);
    }
}

static void check_all(tc_client *client, const item *items, size_t count)
{
    check_items(client, items, count, INT64_MIN, INT64_MAX, (tc_point_order){0});
}

typedef struct {
    uint64_t seed;
    tc_policy policy;
    tc_client *client;
    item held[MAX_ITEMS];
    size_t held_count;
    item sent[MAX_ITEMS];
    size_t sent_count;
} trial;

/* Five times a base interval, so that even the longest strings fit where they replace each other.
 */
static int64_t some_time(trial *t)
{
    const uint64_t steps[] = {8, 300, 50000000};
    const uint64_t count = steps[seeded_below(&t->seed, 3)];
    return ((int64_t)seeded_below(&t->seed, count) - (int64_t)count / 2) * (INTERVAL / 5);
}

static item some_item(trial *t)
{
    if (t->sent_count > 0 && seeded_below(&t->seed, 3) == 0)
        return t->sent[seeded_below(&t->seed, t->sent_count)];
    static const uint32_t lengths[] = {0, 1, 7, 8, 12, 13, 40, 90, 91, 200, 1023, 1024};
    item it = {.time = some_time(t)};
    it.series = (uint32_t)seeded_below(&t->seed, TC_COUNT_OF(names));
    it.length = it.series == 0 ? 0 : lengths[seeded_below(&t->seed, TC_COUNT_OF(lengths))];
    it.value = it.series != 0 && it.length == 0 ? 0 : (uint32_t)seeded_below(&t->seed, 4);
    return it;
}

static size_t copies_in(const item *items, size_t count, const item *it)
{
    size_t copies = 0;
    for (size_t i = 0; i < count; i++)
        copies += !items[i].is_new && memcmp(&items[i], it, offsetof(item, is_new)) == 0;
    return copies;
}

static bool has_room(const trial *t, const item *it)
{
    uint32_t places = 1 + it->length / TC_STRING_BYTES_A_PLACE;
    for (const item *held = t->held; held < t->held + t->held_count; held++)
        if (held->series == it->series && llabs(held->time - it->time) < INTERVAL)
            places += 1 + held->length / TC_STRING_BYTES_A_PLACE;
    return t->policy.replaces_duplicates || places <= TC_LEAF_POINTS;
}

static void forget(trial *t, uint32_t series, int64_t from, int64_t to)
{
    size_t kept = 0;
    for (size_t i = 0; i < t->held_count; i++)
        if (t->held[i].series != series || t->held[i].time < from || t->held[i].time > to)
            t->held[kept++] = t->held[i];
    t->held_count = kept;
}

/* As a gateway does, it sends records without a time apart from those with one. */
static void write_some(trial *t)
{
    item items[40];
    size_t count = 0;
    const bool is_new = seeded_below(&t->seed, 6) == 0;
    for (uint64_t left = 1 + seeded_below(&t->seed, TC_COUNT_OF(items)); left > 0; left--) {
        const item it = some_item(t);
        if (!has_room(t, &it))
            continue;
        t->sent[t->sent_count++] = items[count] = it;
        items[count++].is_new = is_new;
        if (t->policy.replaces_duplicates)
            forget(t, it.series, it.time, it.time);
        if (is_new || copies_in(items, count, &it) > copies_in(t->held, t->held_count, &it))
            t->held[t->held_count++] = it;
    }
    const tc_write_report report = write_items(t->client, items, count);
    assert_int_equal(report.stored + report.repeated, count);
}

static void erase_some(trial *t)
{
    tc_error error;
    const uint32_t number = (uint32_t)seeded_below(&t->seed, TC_COUNT_OF(names));
    const tc_series *series = find_series(t->client, DB, names[number]);
    const int64_t from = some_time(t);
    const int64_t to = from + llabs(some_time(t));
    if (seeded_below(&t->seed, 4) == 0) {
        assert_ok(tc_client_drop_series(t->client, &series, series != NULL, &error));
        forget(t, number, INT64_MIN, INT64_MAX);
    } else {
        assert_ok(tc_client_delete(t->client, &series, series != NULL, from, to, &error));
        forget(t, number, from, to);
    }
}

static void check_some(trial *t)
{
    const bool is_whole = seeded_below(&t->seed, 2) == 0;
    const int64_t from = is_whole ? INT64_MIN : some_time(t);
    const int64_t to = is_whole ? INT64_MAX : from + llabs(some_time(t));
    tc_point_order order = {.descends = seeded_below(&t->seed, 2)};
    order.limit = seeded_below(&t->seed, 2) == 0 ? 0 : 1 + seeded_below(&t->seed, 100);
    check_items(t->client, t->held, t->held_count, from, to, order);
}

static void open_trial(trial *t)
{
    tc_client_options options = rig_embedded(TC_OPEN_ENSURE);
    options.policy = &t->policy;
    t->client = rig_open(options);
}

static void run_trial(uint64_t seed, bool replaces)
{
    tc_error error;
    TC_SCOPED(tc_free_pointer) trial *t = tc_alloc(1, sizeof *t);
    t->seed = seed;
    t->policy = (tc_policy){1, replaces};
    open_trial(t);
    assert_ok(tc_client_create_database(t->client, DB, &error));
    for (uint32_t step = 0; step < 60; step++) {
        write_some(t);
        const uint64_t choice = seeded_below(&t->seed, 20);
        if (choice == 0) {
            rig_close(t->client);
            open_trial(t);
        } else if (choice < 3) {
            erase_some(t);
        } else if (choice < 9) {
            check_some(t);
        }
    }
    check_all(t->client, t->held, t->held_count);
    uint64_t counted = 0;
    for (size_t series = 0; series < TC_COUNT_OF(names); series++)
        counted += total_of(t->client, DB, names[series]).count;
    assert_int_equal(counted, t->held_count);
    rig_close(t->client);
    rig_shell("rm -r store");
}

TEST(random_points_strings_resends_deletions_and_restarts_agree_with_a_list)
{
    uint64_t seed = 1;
    for (tc_backend backend = 0; backend < TC_BACKENDS; backend++) {
        if (!tc_backend_supported(backend))
            continue;
        tc_backend_force(backend);
        run_trial(seed++, false);
        run_trial(seed++, true);
    }
}

TEST(pieces_whose_tags_collide_are_told_apart_by_the_head)
{
    const tc_point_text text = {"a string of five pieces....", 27};
    const tc_value head = tc_string_head(text);
    tc_point points[5][2];
    tc_piece_run runs[TC_PIECE_SERIES] = {0};
    for (uint32_t i = 0; i < 5; i++) {
        points[i][0].value = points[i][1].value = tc_string_piece(text, head, i);
        points[i][i % 2].value.bits ^= 1;
        runs[i] = (tc_piece_run){points[i], 2};
    }
    TC_SCOPED(tc_buffer_free) tc_buffer out = {0};
    assert_true(tc_string_assemble(head, runs, &out));
    assert_string_equal(tc_buffer_text(&out), text.bytes);
    runs[0].count = 1;
    assert_false(tc_string_assemble(head, runs, &out));
    assert_int_equal(out.length, text.length);
}

static void count_points(void *total, size_t read_index, const tc_point *points,
                         const tc_point_text *texts, size_t count)
{
    (void)read_index, (void)points, (void)texts;
    *(size_t *)total += count;
}

/* Returns the read of all of "s". */
static tc_point_read assert_string_count(tc_client *client, size_t expected)
{
    tc_error error;
    size_t count = 0;
    tc_point_read read = {find_series(client, DB, "s"), INT64_MIN, .to = INT64_MAX};
    assert_ok(tc_client_read_points(client, &read, 1,
                                    &(tc_point_order){.sink = count_points, .context = &count},
                                    &(tc_read_report){0}, &error));
    assert_int_equal(count, expected);
    return read;
}

TEST(an_interval_keeps_text_up_to_its_limit_and_past_it_has_a_gap)
{
    tc_client *client = rig_serve();
    item items[TC_LEAF_POINTS];
    for (uint32_t i = 0; i < TC_LEAF_POINTS; i++)
        items[i] = (item){7, 1, i, .length = TC_STRING_BYTES_A_PLACE};
    (void)write_items(client, items, TC_LEAF_POINTS);
    check_all(client, items, TC_LEAF_POINTS);

    for (uint32_t i = 0; i < 7; i++)
        items[i] = (item){INTERVAL + i, 1, i, .length = i < 6 ? TC_MAX_STRING_BYTES : 3};
    (void)write_items(client, items, 7);
    const tc_point_read read = assert_string_count(client, TC_LEAF_POINTS + 1);
    assert_int_equal(read.gap_first, INTERVAL);
    assert_int_equal(read.gap_last, INTERVAL + 5);
    assert_int_equal(total_of(client, DB, "s").count, TC_LEAF_POINTS + 7);
}

TEST(equal_strings_in_different_requests_of_one_write_both_count)
{
    tc_client *client = rig_serve();
    item items[400];
    for (uint32_t i = 0; i < TC_COUNT_OF(items); i++)
        items[i] = (item){i % 390 * INTERVAL, 1, 1, .length = TC_MAX_STRING_BYTES};
    assert_int_equal(write_items(client, items, TC_COUNT_OF(items)).stored, TC_COUNT_OF(items));
    assert_int_equal(write_items(client, items, TC_COUNT_OF(items)).repeated, TC_COUNT_OF(items));
    check_all(client, items, TC_COUNT_OF(items));
}

TEST(strings_that_are_too_long_or_turned_off_are_left_out_and_counted)
{
    tc_error error;
    tc_client *client = rig_serve();
    const item items[] = {{1, 1, .length = 20}, {2, 1, .length = TC_MAX_STRING_BYTES + 1}};
    const tc_write_report report = write_items(client, items, 2);
    assert_int_equal(report.stored, 1);
    assert_int_equal(report.strings, 1);

    assert_ok(tc_client_set_strings(rig_open(rig_remote(NULL)), false, &error));
    assert_int_equal(write_items(client, &(item){3, 1, .length = 20}, 1).strings, 1);
    assert_false(tc_client_keeps_strings(client));
    check_all(client, items, 1);
}

TEST(strings_that_only_a_sketch_takes_count_and_read_as_a_gap)
{
    tc_error error;
    tc_client *client = rig_serve();
    const tc_sketch_rule rule = {
        {.version = TC_SKETCH_VERSION, .type = TC_SKETCH_DISTINCT, .parts = 4}, "v"};
    assert_ok(tc_client_add_sketch_rule(client, &rule, &error));
    assert_ok(tc_client_set_strings(client, false, &error));
    for (uint32_t value = 0; value < 2; value++)
        assert_int_equal(write_items(client, &(item){1, 1, value, .length = 20}, 1).stored, 1);
    assert_int_equal(assert_string_count(client, 0).gap_first, 1);

    assert_ok(tc_client_set_strings(client, true, &error));
    (void)write_items(client, &(item){2, 1, .length = 20}, 1);
    assert_int_equal(assert_string_count(client, 1).gap_last, 1);
    assert_int_equal(total_of(client, DB, "s").count, 3);
}

TEST(the_host_sees_the_same_of_a_new_string_and_of_a_known_one)
{
    tc_client *client = rig_serve();
    (void)write_items(client, &(item){0, 1, 1, .length = 2}, 1);
    rig.is_watched = true;
    (void)write_items(client, &(item){1, 1, 1, .length = 100}, 1);
    const size_t length = rig.traffic.length;
    (void)write_items(client, &(item){2, 1, 1, .length = 100}, 1);
    assert_true(length > 0);
    assert_int_equal(rig.traffic.length, 2 * length);
    assert_memory_equal(rig.traffic.bytes, rig.traffic.bytes + length, length);
}

static void count_rows(void *total, size_t read_index, const tc_row *rows, size_t count)
{
    (void)read_index, (void)rows;
    *(size_t *)total += count;
}

TEST(deleting_a_string_erases_its_pieces)
{
    tc_error error;
    tc_client *client = rig_serve();
    (void)write_items(client, &(item){5, 1, .length = TC_MAX_STRING_BYTES}, 1);
    const tc_series *series = find_series(client, DB, "s");
    const uint32_t first_piece = series->first_piece;
    for (uint32_t deletions = 0; deletions < 2; deletions++) {
        for (uint32_t i = 0; i < TC_PIECE_SERIES; i++) {
            const tc_read read = {series, ALL_TIME,
                                  tc_series_reference(first_piece + i, TC_TEXT_PIECES_TYPE)};
            size_t rows = 0;
            assert_ok(tc_client_read(client, &read, 1, &read.range, count_rows, &rows,
                                     &(tc_read_report){0}, &error));
            assert_int_equal(rows, 1 - deletions);
        }
        assert_ok(tc_client_delete(client, &series, 1, 5, 5, &error));
        series = find_series(client, DB, "s");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(random_points_strings_resends_deletions_and_restarts_agree_with_a_list),
        cmocka_unit_test(pieces_whose_tags_collide_are_told_apart_by_the_head),
        RIG_TEST(an_interval_keeps_text_up_to_its_limit_and_past_it_has_a_gap),
        RIG_TEST(equal_strings_in_different_requests_of_one_write_both_count),
        RIG_TEST(strings_that_are_too_long_or_turned_off_are_left_out_and_counted),
        RIG_TEST(strings_that_only_a_sketch_takes_count_and_read_as_a_gap),
        RIG_TEST(the_host_sees_the_same_of_a_new_string_and_of_a_known_one),
        RIG_TEST(deleting_a_string_erases_its_pieces),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
