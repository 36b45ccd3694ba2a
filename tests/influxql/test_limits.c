#include "asking.h"

#include "owner/influxql/limits.h"

static void expect_limit(tc_client *client, const char *head, const char *piece, uint32_t most,
                         const char *tail, const char *message)
{
    assert_lacks(ask(client, repeated(head, piece, most, tail)), "error");
    assert_has(ask(client, repeated(head, piece, most + 1, tail)), message);
}

TEST(limits_on_the_text)
{
    tc_client *client = memory_client_create("m,h=a v=1 0\n");
    expect_limit(client, "", " ", TC_QUERY_MAX_BYTES, "", "limit of 1048576 bytes");
    expect_limit(client, "", "SHOW SERIES;", QL_MAX_STATEMENTS, "", "limit of 1000 statements");
    expect_limit(client, "SELECT sum(v) FROM ", "m", QL_MAX_NAME_BYTES, "", "limit of 4096 bytes");
    expect_limit(client, "SELECT sum(v)", "+1", QL_MAX_DEPTH - 1, " FROM m", "limit of 200 levels");
    expect_limit(client, "SHOW SERIES WHERE true", " OR h=~/%u/", QL_MAX_PATTERNS, "",
                 "limit of 1000 regular expressions");
    expect_limit(client, "SELECT sum(v)", ",sum(v)", QL_MAX_TERMS - 1, " FROM m",
                 "limit of 8192 functions");
    expect_limit(client, "SELECT sum(v) FROM m GROUP BY h", ",t%u", QL_MAX_GROUP_TAGS - 1, "",
                 "limit of 1024 tags");
    expect_limit(client, "SELECT * FROM ", "(SELECT sum(v) FROM m),", QL_MAX_SUBQUERIES - 1,
                 "(SELECT sum(v) FROM m)", "limit of 64 subqueries");
    assert_has(
        ask_in_style(client, "", repeated("{}", " ", TC_QUERY_MAX_BYTES, ""), &(tc_reply_style){0}),
        "parameters are longer than the limit");
    assert_has(ask(client, repeated("SELECT ", "(", 100000, "")), "limit of 200 levels");
    assert_has(ask(client, repeated("SELECT ", "- ", 100000, "")), "limit of 200 levels");
    assert_has(ask(client, repeated("", "SELECT * FROM (", 50000, "")), "limit of 64 subqueries");
    assert_rows(client, repeated("SELECT sum(v) FROM m WHERE ", "h='%u' OR ", 20000, "h='a'"),
                "[0,1]");
    tc_client_close(client);
}

TEST(limits_on_what_is_read)
{
    tc_client *client = memory_client_create(repeated("", "m,h=%u v=1 0\n", 300, ""));
    assert_has(ask(client, "SELECT sum(v) FROM m WHERE h = '1' AND time >= 0 AND time <= 1048576s "
                           "GROUP BY time(1s)"),
               "spans 1048577 windows, past the limit of 1048576");
    assert_has(ask(client, "SELECT sum(v) FROM m WHERE time >= 0 AND time < 30000s "
                           "GROUP BY time(1s)"),
               "limit of 8388608 windows over all its series");
    assert_has(ask(client, "SELECT sum(v) FROM m WHERE time >= 0 AND time < '2250-01-01' "
                           "GROUP BY time(4w) tz('Europe/Oslo')"),
               "limit of 131072 series");
    assert_int_equal(client->requests.count, 0);
    assert_has(
        ask(client, repeated("SELECT sum(v)", ",sum(v)", 100,
                             " FROM m WHERE time >= 0 AND time < 1000s GROUP BY time(1s), h")),
        "limit of 16777216 computed values");
    tc_client_close(client);
}

TEST(a_regular_expression_cannot_run_away)
{
    tc_client *client = memory_client_create(repeated("m,h=", "a", 60, "! v=1 0\n"));
    assert_has(ask(client, "DROP SERIES WHERE h !~ /(a|aa)+$/"), "steps of matching names");
    assert_rows(client, "SELECT sum(v) FROM m", "[0,1]");
    tc_client_close(client);
}

TEST(a_dashboard_may_list_a_thousand_hosts)
{
    tc_client *client = memory_client_create(repeated("", "m,h=server-%u v=1 0\n", 2000, ""));
    assert_rows(client, repeated("SELECT sum(v) FROM m WHERE h =~ /^(", "server-%u|", 1000, "x)$/"),
                "[0,1000]");
    tc_client_close(client);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(limits_on_the_text),
        cmocka_unit_test(limits_on_what_is_read),
        cmocka_unit_test(a_regular_expression_cannot_run_away),
        cmocka_unit_test(a_dashboard_may_list_a_thousand_hosts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
