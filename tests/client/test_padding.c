/* What the host sees of reads under a pad. */
#include "rig.h"

#define PAD 100

static void count_points(void *context, size_t read_index, const tc_point *points,
                         const tc_point_text *texts, size_t count)
{
    (void)read_index;
    (void)points;
    (void)texts;
    *(size_t *)context += count;
}

/* Returns how many there are. */
static size_t read_points(tc_client *client, const tc_series *series, int64_t to)
{
    tc_error error;
    size_t count = 0;
    tc_point_read read = {.series = series, .from = 0, .to = to};
    const tc_point_order order = {.sink = count_points, .context = &count};
    assert_ok(
        tc_client_read_points(client, &read, series != NULL, &order, &(tc_read_report){0}, &error));
    return count;
}

/* Returns how many hold points. */
static size_t read_windows(tc_client *client, const tc_series *series, tc_range range)
{
    TC_SCOPED(tc_buffer_free) tc_buffer rows = {0};
    assert_false(read_rows(client, series, range, &rows).outgrew_pad);
    return rows.length / sizeof(tc_row);
}

/* "m" has a point each minute for 5,000 minutes. */
static tc_client *open_padded(bool summaries_only)
{
    tc_client *owner = rig_serve();
    tc_batch *batch = tc_batch_create();
    for (int64_t minute = 0; minute < 5000; minute++)
        add_point(batch, "m", minute * MINUTE, (double)minute);
    (void)write_batch(owner, DB, batch);
    tc_batch_destroy(batch);
    tc_client_options options = rig_remote(NULL);
    options.pad = PAD;
    options.summaries_only = summaries_only;
    return rig_open(options);
}

static void assert_alike(size_t reads)
{
    const size_t each = rig.traffic.length / reads;
    assert_int_not_equal(each, 0);
    assert_int_equal(rig.traffic.length, each * reads);
    assert_memory_equal(rig.traffic.bytes, rig.traffic.bytes + each, (reads - 1) * each);
}

TEST(small_reads_of_either_kind_look_alike)
{
    tc_client *client = open_padded(false);
    const tc_series *m = find_series(client, DB, "m");
    rig.is_watched = true;
    assert_int_equal(read_windows(client, m, ALL_TIME), 1);
    assert_int_equal(read_windows(client, m, (tc_range){0, 700 * MINUTE - 1, 7 * MINUTE, 0}), PAD);
    assert_int_equal(read_windows(client, NULL, (tc_range){0, DAY, HOUR, 0}), 0);
    assert_int_equal(read_points(client, m, 0), 1);
    assert_int_equal(read_points(client, m, PAD * MINUTE - 1), PAD);
    assert_int_equal(read_points(client, NULL, DAY), 0);
    assert_alike(6);
}

TEST(larger_reads_are_whole)
{
    tc_client *client = open_padded(false);
    const tc_series *m = find_series(client, DB, "m");
    assert_int_equal(read_points(client, m, 10 * DAY), 5000);
    assert_int_equal(read_windows(client, m, (tc_range){0, 10 * DAY, MINUTE, 0}), 5000);
}

TEST(a_read_that_outgrows_the_pad_says_so)
{
    tc_client *client = open_padded(false);
    const int64_t width = 30 * DAY + 1;
    TC_SCOPED(tc_buffer_free) tc_buffer rows = {0};
    const tc_range range = {0, PAD * width - 1, width, 0};
    assert_true(read_rows(client, find_series(client, DB, "m"), range, &rows).outgrew_pad);
}

TEST(summaries_only_never_asks_for_points)
{
    tc_error error;
    tc_client *client = open_padded(true);
    const tc_series *m = find_series(client, DB, "m");
    tc_read_report report = {0};
    rig.is_watched = true;
    assert_fails(tc_client_read_points(client, &(tc_point_read){.series = m}, 1,
                                       &(tc_point_order){0}, &report, &error),
                 TC_ERR_DENIED, "--summaries-only");
    assert_int_equal(rig.traffic.length, 0);
    TC_SCOPED(tc_buffer_free) tc_buffer rows = {0};
    assert_int_equal(read_rows(client, m, ALL_TIME, &rows).requests, 1);
    assert_int_equal(read_windows(client, m, (tc_range){0, DAY - 1, HOUR, 0}), 24);
    assert_alike(2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(small_reads_of_either_kind_look_alike),
        RIG_TEST(larger_reads_are_whole),
        RIG_TEST(a_read_that_outgrows_the_pad_says_so),
        RIG_TEST(summaries_only_never_asks_for_points),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
