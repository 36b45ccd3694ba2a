#include "asking.h"

#include "common/base/memory.h"

#include <inttypes.h>
#include <string.h>

static void put_condition(tc_buffer *text, uint64_t *seed, uint32_t depth)
{
    static const char *const tests[] = {
        "h = '1'",   "h = '7'",      "'3' = h",        "h = '70'", "h = ''",      "h != '1'",
        "h =~ /^2/", "h = 1",        "r = '0'",        "r = ''",   "late = 'x'",  "none = 'x'",
        "s = 'a'",   "s::tag = 'a'", "s::field = 'a'", "v > 40",   "_name = 'm'", "h = r"};
    if (depth == 0 || seeded_below(seed, 3) == 0) {
        tc_buffer_put_text(text, tests[seeded_below(seed, TC_COUNT_OF(tests))]);
        return;
    }
    tc_buffer_put_text(text, "(");
    put_condition(text, seed, depth - 1);
    tc_buffer_put_text(text, seeded_below(seed, 2) == 0 ? " AND " : " OR ");
    put_condition(text, seed, depth - 1);
    tc_buffer_put_text(text, ")");
}

static void add_host(tc_client *client, uint32_t host)
{
    TC_SCOPED(tc_buffer_free) tc_buffer line = {0};
    tc_buffer_printf(&line, "m,h=%" PRIu32 "%s%s%s v=%" PRIu32 ",%s 1\n", host,
                     host % 5 == 0 ? ",r=0" : "", host % 31 == 30 ? ",late=x" : "",
                     host % 7 == 0 ? ",s=a" : "", host, host % 9 == 8 ? "s=\"a\"" : "w=1i");
    memory_client_write(client, tc_buffer_text(&line), TC_SECOND);
}

TEST(the_index_of_series_changes_no_answer_while_series_are_added)
{
    static const char *const heads[] = {"sum(v)", "*", "count(*)", "median(v)"};
    static const char *const tails[] = {"", "GROUP BY *", "GROUP BY h SLIMIT 2"};
    tc_client *client = memory_client_create("m,h=0 v=0 1\n");
    tc_measurement *measurement = (tc_measurement *)client->databases.items[0]->measurements[0];
    uint64_t seed = 1;
    uint32_t answered = 0;
    for (uint32_t round = 0; round < 1500; round++) {
        if (round % 20 == 0)
            add_host(client, 1 + round / 20);
        TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
        tc_buffer_printf(&text, "SELECT %s FROM m WHERE ", heads[round % TC_COUNT_OF(heads)]);
        put_condition(&text, &seed, 3);
        tc_buffer_printf(&text, " %s", tails[round % TC_COUNT_OF(tails)]);
        const char *reply = ask(client, tc_buffer_text(&text));
        TC_SCOPED(tc_free_pointer) char *indexed = tc_text_copy(reply, strlen(reply));
        tc_series_index *index = measurement->index;
        measurement->index = NULL;
        assert_string_equal(ask(client, tc_buffer_text(&text)), indexed);
        measurement->index = index;
        answered += strstr(indexed, "\"values\"") != NULL;
    }
    assert_true(answered > 500);
    size_t samples;
    (void)tc_measurement_samples(measurement, &samples);
    assert_true(samples <= 7);
    assert_int_equal(tc_measurement_find_tagged(measurement, (tc_tag){"late", "x"}, NULL), 4);
    tc_client_close(client);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_index_of_series_changes_no_answer_while_series_are_added)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
