#include "asking.h"

#include <string.h>

#define LINES "m,host=a v=1,duration=5 10\nm,host=it's v=3 20\n"

TEST(errors_name_their_cause_and_place)
{
    static const char *const cases[][2] = {
        {"SELECT mean(v) frm m",
         "error parsing query: found frm, expected FROM at line 1, char 16"},
        {"SELECT mean(\"°C\")\n  FROM \"°\" WHERE", "found EOF, expected identifier, string, "
                                                    "number, bool at line 2, char 17"},
        {"SELECT mean(v) FROM ec2-cpu", "double quotes around such a name) at line 1, char 24"},
        {"SELECT mean(v) FROM m WHERE h = 'a", "lacks its closing quote at line 1, char 33"},
        {"SELECT mean(v) FROM m WHERE h = 'a\\d'", "bad escape"},
        {"SELECT mean(v) FROM m WHERE h =~ /(/", "invalid regular expression: missing closing"},
        {"SELECT mean(v) FROM m WHERE h =~ 'a'", "found 'a', expected regex"},
        {"SELECT mean(v) FROM m GROUP BY time(1y)", "invalid duration"},
        {"SELECT mean(v) FROM m GROUP BY time(1m), time(2m)", "multiple time dimensions"},
        {"SELECT mean(v) FROM m GROUP BY time", "time() takes a duration"},
        {"SELECT mean(v) FROM m fill(much)", "fill() takes"},
        {"SELECT mean(v) FROM m LIMIT -1", "expected a whole number"},
        {"SELECT mean(v) FROM m ORDER BY v", "only ORDER BY time"},
        {"SELECT mean(v) FROM m tz('Mars/Olympus')", "unable to find time zone Mars/Olympus"},
        {"SELECT mean(v) INTO /n/ FROM m", "expected identifier"},
        {"SELECT mean(v) FROM m /* open", "lacks its closing */"},
        {"SELECT mean(v) FROM m JOIN n", "JOIN stands between subqueries"},
        {"SELECT mean(v) FROM m WHERE h = $h", "missing parameter: h"},
        {"SELECT mean(v) FROM m \x1b", "unexpected byte 0x1b"},
        {"DELETE", "expected FROM, WHERE"},
        {"DROP SERIES", "expected FROM, WHERE"},
        {"SHOW TAG VALUES", "expected WITH"},
    };
    tc_client *client = memory_client_create("");
    for (size_t i = 0; i < TC_COUNT_OF(cases); i++)
        assert_has(ask(client, cases[i][0]), cases[i][1]);
    tc_client_close(client);
}

TEST(a_caret_points_at_the_character)
{
    const char *text = "SHOW DATABASES;\n\tSELECT mean(\"°C\") frm m\nLIMIT 1";
    tc_query *query;
    tc_query_place place;
    tc_error error;
    assert_fails(tc_query_parse(text, strlen(text), NULL, &query, &place, &error), TC_ERR_INPUT,
                 "line 2, char 20");
    TC_SCOPED(tc_buffer_free) tc_buffer out = {0};
    tc_query_point_at(text, strlen(text), place, &out);
    assert_string_equal(tc_buffer_text(&out), " SELECT mean(\"°C\") frm m\n"
                                              "                   ^\n");
}

TEST(a_nul_does_not_end_the_query)
{
    static const char text[] = "DROP SERIES FROM m\0 WHERE host = 'a'";
    tc_query *query;
    tc_error error;
    assert_fails(tc_query_parse(text, sizeof text - 1, NULL, &query, NULL, &error), TC_ERR_INPUT,
                 "unexpected byte 0x00");
}

TEST(comments_case_and_precedence)
{
    tc_client *client = memory_client_create(LINES);
    assert_rows(client, "select /* two */ 1 + SUM(v) * 2 - -1e1 -- ten\nFrom m;;", "[0,19]");
    assert_rows(client, "SELECT sum(duration) FROM m", "[0,5]");
    assert_rows(client, "SELECT sum(v) FROM m WHERE host = 'it\\'s' OR host = 'a' AND false",
                "[0,3]");
    assert_rows(client, "SELECT sum(v) FROM m WHERE 15s < time AND time < now() - 2 * 1h",
                "[15,3]");
    assert_string_equal(ask(client, " ; "), "{}\n");
    tc_client_close(client);
}

TEST(parameters_are_values_and_never_syntax)
{
    tc_client *client = memory_client_create(LINES);
    const tc_reply_style style = {.epoch = TC_SECOND};
    const char *text = "SELECT sum(v) FROM m WHERE host = $host";
    assert_has(ask_in_style(client, text, "{\"host\": \"it's\"}", &style), "[[0,3]]");
    assert_lacks(ask_in_style(client, text, "{\"host\": \"x' OR host != 'x\"}", &style), "series");
    assert_has(ask_in_style(client, text, "{\"host\": [1]}", &style), "unable to bind");
    assert_has(ask_in_style(client, text, "{\"host\": {}}", &style), "unable to bind");
    assert_has(ask_in_style(client, text, "{host", &style), "not JSON");
    assert_has(
        ask_in_style(client,
                     "SELECT sum($f) * $k FROM m WHERE host =~ $re AND time >= $\"t 0\" "
                     "GROUP BY time($w) fill(none) LIMIT $k",
                     "{\"f\": {\"identifier\": \"v\"}, \"k\": 2, \"re\": {\"regex\": \"^i\"},"
                     " \"t 0\": \"1970-01-01\", \"w\": {\"duration\": \"1w\"}}",
                     &style),
        "[[0,6]]");
    tc_client_close(client);
}

static bool changes(const char *text)
{
    tc_query *query;
    tc_error error;
    assert_ok(tc_query_parse(text, strlen(text), NULL, &query, NULL, &error));
    const bool verdict = tc_query_changes(query);
    tc_query_destroy(query);
    return verdict;
}

TEST(statements_that_change_are_known)
{
    assert_false(changes("SELECT mean(v) FROM m; SHOW SERIES"));
    assert_true(changes("SHOW SERIES; CREATE DATABASE d"));
    assert_true(changes("DROP DATABASE d"));
    assert_true(changes("DROP MEASUREMENT m"));
    assert_true(changes("DROP SERIES WHERE h = 'a'"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(errors_name_their_cause_and_place),
        cmocka_unit_test(a_caret_points_at_the_character),
        cmocka_unit_test(a_nul_does_not_end_the_query),
        cmocka_unit_test(comments_case_and_precedence),
        cmocka_unit_test(parameters_are_values_and_never_syntax),
        cmocka_unit_test(statements_that_change_are_known),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
