/* The answers for which InfluxDB is no reference. */
#include "asking.h"

#include <string.h>

#define LINES                                                                                      \
    "m,host=a v=1,i=4i,up=true 10\nm,host=a v=5,i=6i,up=false 70\nm,host=b v=9,up=true 130\n"      \
    "n,host=a w=10 15\nn,host=a w=20 75\nn,host=c w=7 135\n"

TEST(integers_never_wrap)
{
    tc_client *client = memory_client_create(
        "m up=9223372036854775807i,down=-9223372036854775808i,both=9223372036854775807i 10\n"
        "m up=9223372036854775807i,down=-9223372036854775808i,both=-9223372036854775808i 20\n"
        "m up=1553255926290448387i 30\n");
    assert_rows(client, "SELECT sum(up), sum(down), spread(both), max(both) + 1 FROM m",
                "[0,20000000000000000001,-18446744073709551616,18446744073709551615,"
                "9223372036854775808]");
    assert_rows(client, "SELECT sum(down) * sum(down) FROM m", "[0,3.402823669209385e+38]");
    tc_client_close(client);
}

TEST(all_ten_functions_take_booleans)
{
    tc_client *client = memory_client_create("m b=true 10\nm b=false 20\nm b=true 30\nm b=t 40\n");
    assert_rows(client,
                "SELECT count(b), sum(b), mean(b), variance(b), stddev(b), min(b), max(b), "
                "spread(b), first(b), last(b) FROM m",
                "[0,4,3,0.75,0.25,0.5,false,true,1,true,true]");
    tc_client_close(client);
}

TEST(large_values_do_not_cancel)
{
    tc_client *client =
        memory_client_create("m v=1000000001 10\nm v=1000000002 20\n"
                             "m v=1000000003 30\nn v=1e30 10\nn v=1 20\nn v=3 30\n");
    assert_rows(client, "SELECT variance(v), stddev(v) FROM m", "[0,1,1]");
    assert_rows(client, "SELECT moving_average(max(v), 2) FROM n GROUP BY time(10s) fill(none)",
                "[20,5e+29],[30,2]");
    tc_client_close(client);
}

/* Runs the query that the error suggests. */
static void check_suggestion(tc_client *client, const char *text, const char *reason)
{
    const char *reply = ask_in_style(client, text, NULL, &(tc_reply_style){0});
    assert_has(reply, reason);
    TC_SCOPED(tc_buffer_free) tc_buffer suggestion = {0};
    for (const char *next = strstr(reply, "SELECT "); strncmp(next, "\"}]}", 4) != 0; next++) {
        const bool is_greater = strncmp(next, "\\u003e", 6) == 0;
        next += is_greater ? 5 : *next == '\\';
        tc_buffer_put_u8(&suggestion, (uint8_t)(is_greater ? '>' : *next));
    }
    assert_has(ask(client, tc_buffer_text(&suggestion)), "\"values\"");
}

TEST(what_summaries_cannot_answer_shows_a_query_that_works)
{
    tc_client *client = memory_client_create(LINES);
    static const char *const statements[] = {
        "SELECT v FROM m",
        "SELECT * FROM /m/",
        "SELECT derivative(v) FROM m",
        "SELECT max(v), i FROM m",
        "SELECT mean(v) FROM (SELECT v FROM m)",
        "SELECT count(v) FROM m WHERE host = 'a' AND v > 2",
        "SELECT correlation(v, i) FROM m",
        "SELECT sum(v::integer) FROM m",
        "SELECT top(v, 3) FROM m",
    };
    for (size_t i = 0; i < TC_COUNT_OF(statements); i++) {
        client->policy.keeps_points = false;
        check_suggestion(client, statements[i], "not raw points");
        client->policy.keeps_points = true;
        client->grant.resolution = 60 * TC_SECOND;
        check_suggestion(client, statements[i], "limited to a resolution");
        client->grant.resolution = 0;
        client->gap_first = 60 * TC_SECOND;
        client->gap_last = 80 * TC_SECOND;
        check_suggestion(client, statements[i],
                         "between 1970-01-01T00:01:10Z and 1970-01-01T00:01:10Z");
    }
    tc_client_close(client);
}

TEST(mistakes_are_named)
{
    static const char *const cases[][2] = {
        {"SELECT average(v) FROM m", "undefined function average()"},
        {"SELECT mean(v, 2) FROM m", "invalid number of arguments for mean, expected 1, got 2"},
        {"SELECT mean(v * 2) FROM m", "expected field argument in mean()"},
        {"SELECT mean(v), 1 FROM m", "at least one variable"},
        {"SELECT time FROM m", "at least 1 non-time field"},
        {"SELECT mean(v), host FROM m", "is a tag"},
        {"SELECT host FROM m", "select a field beside it"},
        {"SELECT v, mean(v) FROM m", "mixing aggregate and non-aggregate"},
        {"SELECT v FROM m GROUP BY time(1m)", "requires at least one aggregate"},
        {"SELECT top(v, 2), mean(v) FROM m", "cannot be combined"},
        {"SELECT top(v, 0) FROM m", "whole number from 1"},
        {"SELECT top(v, 1, 2) FROM m", "only fields or tags"},
        {"SELECT derivative(mean(v)) FROM m", "requires a GROUP BY interval"},
        {"SELECT moving_average(mean(v), 1) FROM m GROUP BY time(1h)", "whole number from 2"},
        {"SELECT mean(v) FROM m GROUP BY time(60)", "must have duration argument"},
        {"SELECT mean(v) FROM m WHERE mean(v) > 2", "WHERE cannot hold mean()"},
        {"SELECT mean(v) FROM m WHERE time > 'noon'", "invalid time 'noon'"},
        {"SELECT mean(v) FROM m WHERE time > \"2024-01-01\"", "a date in single quotes"},
        {"SELECT mean(v) FROM m WHERE time != 0", "invalid time comparison"},
        {"SELECT mean(v) FROM m WHERE time < 5s OR time > 9s", "OR cannot join ranges"},
        {"SELECT mean(v) FROM m WHERE host", "invalid condition expression: host"},
        {"SELECT mean(v) FROM weekly.m", "retention policy not found: weekly"},
        {"SELECT mean(v) FROM other..m", "database not found: other"},
        {"SELECT max(v) FROM (SELECT mean(v) FROM m)", "the subquery has no column \\\"v\\\""},
        {"DROP SERIES FROM m WHERE time > 0", "doesn't support time"},
    };
    tc_client *client = memory_client_create(LINES);
    for (size_t i = 0; i < TC_COUNT_OF(cases); i++)
        assert_has(ask(client, cases[i][0]), cases[i][1]);
    assert_string_equal(ask(client, "SELECT sum(w) FROM n; SELECT f() FROM m; DROP DATABASE db"),
                        "{\"results\":[{\"statement_id\":0,\"series\":[{\"name\":\"n\",\"columns\":"
                        "[\"time\",\"sum\"],\"values\":[[0,37]]}]},{\"statement_id\":1,\"error\":"
                        "\"undefined function f()\"},{\"statement_id\":2,\"error\":\"not "
                        "executed\"}]}\n");
    assert_int_equal(client->databases.count, 1);
    tc_client_close(client);
}

TEST(an_aggregate_that_is_not_kept_names_the_fix)
{
    tc_client *client = memory_client_create(LINES);
    client->settings.aggregates = TC_AGGREGATE_MAX;
    assert_rows(client, "SELECT mean(v) FROM m", "[0,5]");
    client->policy.keeps_points = false;
    assert_has(ask(client, "SELECT mean(v) FROM m"), "init --aggregates` lists mean");
    assert_has(ask(client, "SELECT spread(v) FROM m"), "init --aggregates` lists spread");
    check_suggestion(client, "SELECT v FROM m", "(SELECT count(");
    assert_rows(client, "SELECT max(v) FROM m", "[0,9]");
    assert_has(ask(client, "SELECT max(v) FROM m"), "the time shown is the start of the range");
    tc_client_close(client);
}

TEST(the_flags_of_a_read_become_warnings_and_errors)
{
    tc_client *client = memory_client_create(LINES);
    const char *text = "SELECT sum(v) FROM m";
    assert_lacks(ask(client, text), "messages");
    client->flags = TC_SCAN_STRADDLED;
    assert_has(ask(client, text), "[[0,15]]}],\"messages\":[{\"level\":\"warning\",\"text\":"
                                  "\"approximate at an edge: a base interval of 10s");
    client->flags = TC_SCAN_EXPIRED;
    assert_has(ask(client, text), "retention has removed");
    client->flags = TC_SCAN_DENIED;
    assert_has(ask(client, text), "0,\"error\":\"this credential may not read that");
    client->flags = TC_SCAN_OVERRUN;
    assert_has(ask(client, text), "0,\"error\":\"the store's answer is incomplete");
    tc_client_close(client);
}

TEST(a_join_pairs_windows_and_shared_tags)
{
    tc_client *client = memory_client_create(LINES);
    assert_has(ask(client, "SELECT w / v FROM (SELECT max(v) AS v FROM m GROUP BY time(1m), host) "
                           "JOIN (SELECT max(w) AS w FROM n GROUP BY time(1m), host)"),
               "{\"name\":\"m_n\",\"columns\":[\"time\",\"w_v\"],\"values\":[[0,10],[60,4]]}");
    assert_rows(client,
                "SELECT part / whole, host FROM (SELECT sum(v) AS part FROM m GROUP BY host) JOIN "
                "(SELECT sum(v) AS whole FROM m)",
                "[0,0.4,\"a\"],[0,0.6,\"b\"]");
    assert_rows(client,
                "SELECT max(x) - max(y) FROM (SELECT max(v) AS x FROM m) JOIN (SELECT max(w) AS y "
                "FROM n) WHERE time >= 0 AND time < 2m GROUP BY time(1m) ORDER BY time DESC",
                "[60,-15],[0,-9]");
    assert_has(ask(client, "SELECT * FROM (SELECT max(v) FROM m) JOIN (SELECT max(w) FROM n)"),
               "two columns named \\\"max\\\"");
    assert_has(ask(client, "SELECT * FROM (SELECT max(v) FROM m GROUP BY time(1m)) JOIN "
                           "(SELECT min(w) FROM n GROUP BY time(1m, 10s))"),
               "the same windows");
    tc_client_close(client);
}

TEST(a_subquery_keeps_the_window_that_the_range_cuts)
{
    tc_client *client = memory_client_create(LINES);
    assert_rows(client,
                "SELECT sum(max) FROM (SELECT max(v) FROM m GROUP BY time(1m)) WHERE time >= 70s "
                "AND time < 3m",
                "[70,14]");
    assert_rows(client, "SELECT max(max), host FROM (SELECT max(v) FROM m GROUP BY time(1m), host)",
                "[120,9,\"b\"]");
    tc_client_close(client);
}

TEST(the_ends_of_time)
{
    tc_client *client = memory_client_create("");
    memory_client_write(client, "m v=1 -9223372036854775806\nm v=2 9223372036854775806\n", 1);
    assert_rows(client, "SELECT sum(v) FROM m WHERE time > '1500-01-01' AND time < '3000-01-01'",
                "[0,3]");
    assert_rows(client,
                "SELECT difference(sum(v)) FROM m WHERE time <= 9223372036854775806 "
                "GROUP BY time(1s) fill(none) tz('Europe/Paris')",
                "[9223372036,1]");
    assert_rows(client,
                "SELECT sum(v) FROM m WHERE time <= 9223372036854775806 GROUP BY time(15000w) "
                "ORDER BY time DESC",
                "[9072000000,2],[0,null],[-9072000000,null],[-9223372036,1]");
    assert_rows(client,
                "SELECT sum(v) FROM m WHERE time > '2000-01-01' AND time < '2300-01-01' "
                "GROUP BY time(15000w) tz('America/New_York')",
                "[18000,null],[9072014400,2]");
    tc_client_close(client);
}

TEST(names_stay_text)
{
    tc_client *client = memory_client_create("=cmd,k=</script>\x1b\" +v=-1 0\n");
    const char *text = "SELECT sum(\"+v\") AS \"+s\xff\" FROM \"=cmd\" GROUP BY *";
    assert_has(ask(client, text), "\"tags\":{\"k\":\"\\u003c/script\\u003e\\u001b\\\"\"},"
                                  "\"columns\":[\"time\",\"+s\\ufffd\"]");
    const char *csv = ask_in_style(client, text, NULL, &(tc_reply_style){.csv = true});
    assert_has(csv, "'+s");
    assert_has(csv, "'=cmd");
    assert_has(csv, ",0,-1\n");
    tc_client_close(client);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integers_never_wrap),
        cmocka_unit_test(all_ten_functions_take_booleans),
        cmocka_unit_test(large_values_do_not_cancel),
        cmocka_unit_test(what_summaries_cannot_answer_shows_a_query_that_works),
        cmocka_unit_test(mistakes_are_named),
        cmocka_unit_test(an_aggregate_that_is_not_kept_names_the_fix),
        cmocka_unit_test(the_flags_of_a_read_become_warnings_and_errors),
        cmocka_unit_test(a_join_pairs_windows_and_shared_tags),
        cmocka_unit_test(a_subquery_keeps_the_window_that_the_range_cuts),
        cmocka_unit_test(the_ends_of_time),
        cmocka_unit_test(names_stay_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
