/* What the pattern of a statement's requests shows. */
#include "asking.h"

/* 10 April 2014, 00:00 and 00:05, and the next day. */
#define LINES                                                                                      \
    "m,host=a v=1,w=2 1397088000\nm,host=a v=3,w=4 1397088300\nm,host=b v=5,w=6 1397174400\n"
#define DAY "time >= '2014-04-10' AND time < '2014-04-11'"

static void expect_requests(tc_client *client, const char *text, size_t requests, size_t reads,
                            uint64_t window_class)
{
    client->requests.count = 0;
    assert_lacks(ask(client, text), "error");
    assert_int_equal(client->requests.count, requests);
    assert_int_equal(client->requests.items[requests - 1].reads, reads);
    assert_int_equal(client->requests.items[requests - 1].window_class, window_class);
    assert_int_equal(client->refreshes, 0);
}

TEST(one_read_whatever_the_functions)
{
    static const char *const columns[] = {
        "count(v)",
        "mean(v), stddev(v), max(v) - min(v), first(v), last(v)",
        "derivative(mean(v)), cumulative_sum(sum(v)), mean(v)",
    };
    tc_client *client = memory_client_create(LINES);
    for (size_t i = 0; i < TC_COUNT_OF(columns); i++)
        expect_requests(client,
                        repeated("SELECT ", columns[i], 1,
                                 " FROM m WHERE " DAY " GROUP BY time(3h) fill(none)"),
                        1, 2, i < 2 ? 8 : 16);
    expect_requests(client, "SELECT max(*) FROM m GROUP BY *", 1, 4, 1);
    expect_requests(client,
                    "SELECT correlation(x, y) FROM (SELECT mean(v) AS x FROM m) JOIN (SELECT "
                    "mean(w) AS y FROM m) WHERE " DAY " GROUP BY time(3h)",
                    1, 4, 8);
    tc_client_close(client);
}

TEST(the_same_read_when_nothing_matches)
{
    static const char *const misses[] = {
        "SELECT mean(v) FROM nosuch WHERE true",
        "SELECT mean(nosuch) FROM m WHERE true",
        "SELECT mean(/nosuch/) FROM m WHERE true",
        "SELECT mean(v) FROM m WHERE host = 'nosuch'",
    };
    tc_client *client = memory_client_create(LINES);
    for (size_t i = 0; i < TC_COUNT_OF(misses); i++) {
        expect_requests(client, misses[i], 1, 0, 1);
        expect_requests(client, repeated(misses[i], "", 0, " AND " DAY " GROUP BY time(3h)"), 1, 0,
                        8);
        expect_requests(client, repeated(misses[i], "", 0, " GROUP BY time(3h)"), 2, 0, 1);
    }
    expect_requests(client, "SELECT mean(v) FROM m WHERE time > 5s AND time < 2s", 1, 0, 1);
    tc_client_close(client);
}

TEST(changes_of_the_clock_go_in_the_same_read)
{
    tc_client *client = memory_client_create(LINES);
    const char *year = "SELECT mean(v) FROM m WHERE host = 'a' AND time >= '2014-01-01' AND "
                       "time < '2015-01-01' GROUP BY ";
    ask(client, repeated(year, "", 0, "time(1d) tz('Europe/Oslo')"));
    ask(client, repeated(year, "", 0, "time(1h) tz('Europe/Oslo')"));
    assert_int_equal(client->requests.count, 2);
    assert_int_equal(client->requests.items[0].reads, 3);
    assert_int_equal(client->requests.items[1].reads, 1);
    tc_client_close(client);
}

TEST(a_limit_on_one_column_ends_the_read_of_an_open_range)
{
    tc_client *client = memory_client_create("m,h=a v=1 0\nm,h=b v=2 130\nm,h=a v=3,w=4 86400\n");
    expect_requests(client, "SELECT max(v) FROM m GROUP BY time(1m) LIMIT 2 OFFSET 1", 2, 2, 4);
    assert_rows(client, "SELECT max(v) FROM m GROUP BY time(1m) LIMIT 2 OFFSET 1",
                "[60,null],[120,2]");
    assert_rows(client, "SELECT count(v) FROM m GROUP BY time(1m, 30s) LIMIT 3",
                "[-30,1],[30,0],[90,1]");
    /* These need later windows. */
    assert_rows(client, "SELECT max(v) FROM m GROUP BY time(1m) fill(linear) LIMIT 2",
                "[0,1],[60,1.5]");
    assert_rows(client, "SELECT max(v) FROM m GROUP BY time(1m) fill(none) LIMIT 2",
                "[0,1],[120,2]");
    assert_rows(client, "SELECT max(v) FROM m GROUP BY time(1m), h LIMIT 1", "[120,2]");
    assert_rows(client,
                "SELECT difference(max(v)) FROM m WHERE time < 2d GROUP BY time(1m) LIMIT 1",
                "[120,1]");
    tc_client_close(client);
}

TEST(open_ends_are_clipped_to_the_data)
{
    tc_client *client = memory_client_create(LINES);
    expect_requests(client, "SELECT sum(v) FROM m GROUP BY time(1d) fill(none)", 2, 2, 2);
    expect_requests(client, "SELECT sum(v) FROM m GROUP BY time(1m) fill(none)", 2, 2, 2048);
    expect_requests(client, "SELECT sum(v) FROM m WHERE time > 0 GROUP BY time(1m) fill(none)", 2,
                    2, 2048);
    assert_rows(client, "SELECT sum(v) FROM m GROUP BY time(1m) LIMIT 2",
                "[1397088000,1],[1397088060,null]");
    assert_has(ask(client, "SELECT sum(v) FROM m GROUP BY time(1m)"), "skip empty windows");
    tc_client_close(client);
}

TEST(stray_points_cost_little)
{
    for (uint32_t hidden = 0; hidden < 2; hidden++) {
        tc_client *client =
            memory_client_create(LINES "m,host=a v=7 0\nm,host=b v=8 -9000000000\n");
        client->grant.resolution = 60 * TC_SECOND * hidden;
        assert_rows(client, "SELECT sum(v) FROM m GROUP BY time(1m) fill(none)",
                    "[-9000000000,8],[0,7],[1397088000,1],[1397088300,3],[1397174400,5]");
        uint64_t rows = 0;
        for (size_t i = 0; i < client->requests.count; i++)
            rows += client->requests.items[i].reads * client->requests.items[i].window_class;
        assert_in_range(rows, 1, hidden ? 1000000 : 100000);
        tc_client_close(client);
    }
}

TEST(stale_names_start_the_statement_again)
{
    tc_client *client = memory_client_create(LINES);
    client->stale_reads = 3;
    assert_rows(client, "SELECT count(v) FROM m", "[0,3]");
    client->stale_reads = 1000;
    assert_has(ask(client, "SELECT count(v) FROM m"), "kept changing");
    tc_client_close(client);
}

TEST(names_are_refreshed_before_they_are_missed)
{
    tc_client *client = memory_client_create(LINES);
    client->names_behind = true;
    assert_rows(client, "SELECT count(v) FROM m", "[0,3]");
    client->names_behind = true;
    assert_rows(client, "SHOW DATABASES", "[\"db\"]");
    client->names_behind = true;
    ask(client, "DROP DATABASE db");
    assert_int_equal(client->databases.count, 0);
    tc_client_close(client);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_read_whatever_the_functions),
        cmocka_unit_test(the_same_read_when_nothing_matches),
        cmocka_unit_test(changes_of_the_clock_go_in_the_same_read),
        cmocka_unit_test(a_limit_on_one_column_ends_the_read_of_an_open_range),
        cmocka_unit_test(open_ends_are_clipped_to_the_data),
        cmocka_unit_test(stray_points_cost_little),
        cmocka_unit_test(stale_names_start_the_statement_again),
        cmocka_unit_test(names_are_refreshed_before_they_are_missed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
