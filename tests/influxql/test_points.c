/* Statements that read points: what the host sees of them, and what InfluxDB is no reference for.
 */
#include "asking.h"

#include <inttypes.h>

#define LINES "m,h=a s=\"on\",v=1 10\nm,h=b s=\"off\",v=2 10\nm,h=a v=4,w=7 20\nm,h=a w=8 30\n"

static memory_request only_request(tc_client *client, const char *text)
{
    client->requests.count = 0;
    assert_lacks(ask(client, text), "error");
    assert_int_equal(client->requests.count, 1);
    return client->requests.items[0];
}

TEST(what_summaries_can_answer_reads_no_points)
{
    static const char *const statements[] = {
        "SELECT count(s), mean(v) FROM m WHERE h = 'a'",
        "SELECT max(v), h FROM m",
        "SELECT sum(v::float) FROM m WHERE nosuch != 'x'",
        "SELECT mean(*) FROM m",
        "SELECT top(x, 2) FROM (SELECT max(v) AS x FROM m GROUP BY h) WHERE x > 1",
    };
    tc_client *client = memory_client_create(LINES);
    for (size_t i = 0; i < TC_COUNT_OF(statements); i++)
        assert_false(only_request(client, statements[i]).is_of_points);
    client->gap_first = INT64_MIN;
    client->gap_last = 10 * TC_SECOND;
    assert_rows(client, "SELECT sum(v), median(w) FROM m", "[0,7,7.5]");
    tc_client_close(client);
}

TEST(the_read_is_the_same_however_many_points_pass)
{
    tc_client *client = memory_client_create(repeated("", "m v=1,w=2 %u\n", 500, ""));
    static const char *const statements[] = {
        "SELECT v FROM m WHERE w > 0 LIMIT 1",
        "SELECT v FROM m WHERE w > 9 LIMIT 1",
        "SELECT last(v) FROM m WHERE w > 0",
        "SELECT count(v) FROM m WHERE w > 9",
        "SELECT top(v, 1), w FROM m",
        "SELECT v FROM (SELECT v, w FROM m) WHERE w > 0 LIMIT 1",
    };
    for (size_t i = 0; i < TC_COUNT_OF(statements); i++) {
        const memory_request seen = only_request(client, statements[i]);
        assert_true(seen.is_of_points);
        assert_int_equal(seen.reads, 2);
        assert_int_equal(seen.points, 500);
    }
    assert_true(only_request(client, "SELECT * FROM nosuch").is_of_points);
    tc_client_close(client);
}

TEST(a_limit_reads_only_what_it_returns)
{
    tc_client *client = memory_client_create(
        repeated("", "m v=1,s=\"x\" %u\n", 500, "m w=3 0\nm,h=old s=\"y\" 0\n"));
    assert_int_equal(only_request(client, "SELECT * FROM m LIMIT 3 OFFSET 2").points, 5);
    assert_int_equal(only_request(client, "SELECT v FROM m ORDER BY time DESC LIMIT 2").points, 2);
    assert_int_equal(only_request(client, "SELECT last(s) FROM m").points, 1);
    /* Old points have expired, and w has no others. */
    client->gap_first = INT64_MIN;
    client->gap_last = 100 * TC_SECOND;
    assert_rows(client, "SELECT v, w FROM m ORDER BY time DESC LIMIT 2",
                "[499,1,null],[498,1,null]");
    assert_rows(client, "SELECT last(s) FROM m", "[499,\"x\"]");
    assert_has(ask(client, "SELECT v FROM m LIMIT 2"), "known only by summaries");
    assert_has(ask(client, "SELECT first(s) FROM m"), "known only by summaries");
    assert_has(ask(client, "SELECT v FROM m ORDER BY time DESC LIMIT 400"), "only by summaries");
    tc_client_close(client);
}

TEST(a_name_that_is_not_held_is_never_passed_over)
{
    static const char *const cases[][2] = {
        {"SELECT sum(v) FROM m WHERE t != 'on'", "no tag or field \\\"t\\\""},
        {"SELECT sum(v) FROM m WHERE h = \"a\"", "no tag or field \\\"a\\\""},
        {"SELECT sum(v) FROM m WHERE h::field = 'a'", "no field \\\"h\\\""},
        {"SELECT sum(v) FROM m WHERE v = '1'", "never true"},
        {"SELECT sum(v) FROM m WHERE h = 1", "never true"},
        {"SELECT sum(v) FROM m WHERE v =~ /1/", "never true"},
        {"SELECT sum(v) FROM m WHERE s + 1 > 1", "s is text"},
        {"SELECT sum(v) FROM m WHERE h > 'a'", "\"error\":\"text has no order"},
        {"SELECT sum(v) FROM m WHERE * = 1", "\"error\":\"in a condition"},
        {"SELECT sum(v) FROM m WHERE _tagKey = 'h'", "is not supported here"},
        {"SELECT sum(v) FROM m GROUP BY s", "it is a field, not a tag"},
        {"SELECT sum(x) FROM m", "no tag or field \\\"x\\\""},
        {"SELECT sum(h) FROM m", "is a tag, and sum() takes a field"},
        {"SELECT sum(s) FROM m", "holds strings, and sum() takes numbers"},
        {"SELECT s * 2 FROM m", "is text"},
        {"SELECT v FROM (SELECT v FROM m) WHERE h != 'a'", "the subquery has no column \\\"h\\\""},
        {"SELECT * FROM _series", "unable to use system source"},
        {"SHOW SERIES WHERE time > 0", "ignores bounds on time"},
        {"SHOW TAG KEYS SLIMIT 1", "ignores SLIMIT"},
        {"SHOW SERIES WHERE t != 'on'", "no tag or field \\\"t\\\""},
        {"SHOW SERIES WHERE s != 'on'", "\"error\":\"cannot test the field"},
        {"DROP SERIES FROM m WHERE s != 'on'", "nothing was erased"},
        {"DROP SERIES FROM m WHERE t != 'on'", "nothing was erased"},
        {"DROP SERIES FROM m WHERE h != 1", "nothing was erased"},
    };
    tc_client *client = memory_client_create(LINES);
    for (size_t i = 0; i < TC_COUNT_OF(cases); i++)
        assert_has(ask(client, cases[i][0]), cases[i][1]);
    assert_rows(client, "SELECT sum(v) FROM m WHERE s != 'on'", "[0,2]");
    assert_rows(client, "SELECT sum(v) FROM /./ WHERE _name = 'm'", "[0,7]");
    assert_rows(client, "SELECT last(s) FROM m WHERE h = 'b'", "[10,\"off\"]");
    tc_client_close(client);
}

TEST(show_takes_a_tag_value_without_quotes)
{
    tc_client *client =
        memory_client_create("m,h=a,wired=true,rack=7 v=1 0\nm,h=b,wired=false,rack=8 v=1 0\n");
    const char *show = "SHOW TAG VALUES WITH KEY = h WHERE ";
    assert_rows(client, repeated(show, "", 0, "wired = true"), "[\"h\",\"a\"]");
    assert_rows(client, repeated(show, "", 0, "h != '' AND 7 != rack"), "[\"h\",\"b\"]");
    assert_has(ask(client, repeated(show, "", 0, "wired = true")), "was compared as text");
    assert_rows(client, repeated(show, "", 0, "h = true"), "[\"h\",\"a\"],[\"h\",\"b\"]");
    assert_has(ask(client, repeated(show, "", 0, "h = true")), "was passed over");
    tc_client_close(client);
}

TEST(a_store_that_leaves_strings_out_says_so)
{
    static const char *const statements[] = {
        "SELECT sum(v) FROM m WHERE s != 'on'",
        "SELECT last(s) FROM m",
        "SELECT count(s) FROM m",
        "SELECT v, s FROM m",
        "SHOW SERIES WHERE s =~ /on/",
        "DROP SERIES FROM m WHERE s = 'on'",
    };
    tc_client *client = memory_client_create("m,h=a v=1 10\nm,h=b v=2 10\n");
    client->keeps_strings = false;
    for (size_t i = 0; i < TC_COUNT_OF(statements); i++) {
        assert_has(ask(client, statements[i]), "\"error\":");
        assert_has(ask(client, statements[i]), "this store leaves strings out");
    }
    assert_has(ask(client, "SELECT * FROM m"), "this store leaves strings out");
    assert_has(ask(client, "SELECT text FROM events"), "this store leaves strings out");
    assert_rows(client, "SELECT sum(v) FROM m WHERE s::tag != 'on'", "[0,3]");
    tc_client_close(client);
}

TEST(a_reader_of_summaries_is_told_that_strings_need_points)
{
    tc_client *client = memory_client_create(LINES);
    client->grant.resolution = 10 * TC_SECOND;
    assert_has(ask(client, "SELECT last(s) FROM m"), "limited to a resolution");
    assert_rows(client, "SELECT count(s) FROM m", "[0,2]");
    assert_has(ask(client, "SELECT last(*) FROM m"), "\"last_v\",\"last_w\"]");
    assert_has(ask(client, "SELECT last(*) FROM m"), "leaves out string fields");
    tc_client_close(client);
}

TEST(points_of_one_time_all_count)
{
    tc_client *client = memory_client_create("m v=1,w=5 10\nm v=2,w=6 10\n");
    assert_rows(client, "SELECT v FROM m", "[10,1],[10,2]");
    assert_lacks(ask(client, "SELECT v FROM m"), "messages");
    assert_has(ask(client, "SELECT v, w FROM m"), "several points at one time");
    tc_client_close(client);
}

TEST(an_integral_is_the_same_in_either_order_and_type)
{
    tc_client *client = memory_client_create("m f=0,i=0i 5\nm f=10,i=10i 15\nm f=0,i=0i 31\n");
    const char *text = "SELECT integral(f), integral(i) FROM m WHERE time < 1m GROUP BY time(10s)";
    assert_rows(client, text, "[0,12.5,12.5],[10,79.6875,79.6875],[30,37.8125,37.8125]");
    assert_rows(client, repeated(text, "", 0, " ORDER BY time DESC"),
                "[30,37.8125,37.8125],[10,79.6875,79.6875],[0,12.5,12.5]");
    tc_client_close(client);
}

TEST(a_sample_is_not_just_the_first_points)
{
    tc_client *client = memory_client_create(repeated("", "m v=1 %u\n", 300, ""));
    assert_rows(client,
                "SELECT count(gap) / count(gap) FROM (SELECT elapsed(sample, 1s) AS gap FROM "
                "(SELECT sample(v, 150) FROM m)) WHERE gap > 1",
                "[0,1]");
    assert_rows(client, "SELECT count(sample) FROM (SELECT sample(v, 150) FROM m)", "[0,150]");
    tc_client_close(client);
}

/* Each round is a batch here, and the fields come at different rates. */
TEST(a_long_read_streams_through_subqueries)
{
    const uint32_t count = 20000;
    tc_client *client = memory_client_create("m,h=b v=0 0\n");
    TC_SCOPED(tc_buffer_free) tc_buffer lines = {0};
    uint64_t sum = 0;
    for (uint32_t i = 1; i <= count; i++) {
        tc_buffer_printf(&lines, "m,h=a v=%u,s=\"%0100u\"%s %u\n", i, i % 5,
                         i % 3 == 0 ? ",w=1" : "", i);
        sum += i % 15 == 0 ? i + 1 : 0;
    }
    memory_client_write(client, tc_buffer_text(&lines), TC_SECOND);
    lines.length = 0;
    tc_buffer_printf(&lines, "[[0,%" PRIu64 ",%u,1]]", sum, count / 15);
    assert_has(ask(client, "SELECT sum(x), count(distinct(x)), count(distinct(s)) FROM (SELECT v + "
                           "w AS x, s FROM m "
                           "GROUP BY h) WHERE x > 0 AND s =~ /^0*$/"),
               tc_buffer_text(&lines));
    tc_client_close(client);
}

TEST(patterns_that_only_re2_accepts)
{
    static const char *const patterns[] = {"^*",    "$+",        "\\b?a",        "^[\\w-.]+$",
                                           "[:a:]", "^[[.a-]+$", "^{0,1}a|x{,2}"};
    tc_client *client = memory_client_create("m,h=a-. v=1 0\n");
    for (size_t i = 0; i < TC_COUNT_OF(patterns); i++)
        assert_rows(client, repeated("SELECT v FROM m WHERE h =~ /", patterns[i], 1, "/"), "[0,1]");
    assert_lacks(ask(client, "SELECT v FROM m WHERE h =~ /^[^*a]|\\Q^*\\E|\\^+/"), "values");
    tc_client_close(client);
}

TEST(a_wildcard_never_shows_a_tag_under_another_measurements_field)
{
    tc_client *client = memory_client_create("a,h=x v=1 10\nb h=\"y\",v=2 10\n");
    assert_rows(client, "SELECT * FROM /./ GROUP BY *", "[10,null,1]");
    assert_rows(client, "SELECT * FROM /./ GROUP BY *", "[10,\"y\",2]");
    tc_client_close(client);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_summaries_can_answer_reads_no_points),
        cmocka_unit_test(the_read_is_the_same_however_many_points_pass),
        cmocka_unit_test(a_limit_reads_only_what_it_returns),
        cmocka_unit_test(a_name_that_is_not_held_is_never_passed_over),
        cmocka_unit_test(show_takes_a_tag_value_without_quotes),
        cmocka_unit_test(a_store_that_leaves_strings_out_says_so),
        cmocka_unit_test(a_reader_of_summaries_is_told_that_strings_need_points),
        cmocka_unit_test(points_of_one_time_all_count),
        cmocka_unit_test(an_integral_is_the_same_in_either_order_and_type),
        cmocka_unit_test(a_sample_is_not_just_the_first_points),
        cmocka_unit_test(a_long_read_streams_through_subqueries),
        cmocka_unit_test(patterns_that_only_re2_accepts),
        cmocka_unit_test(a_wildcard_never_shows_a_tag_under_another_measurements_field),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
