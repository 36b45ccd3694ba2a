#include "common/summary/settings.h"
#include "owner/text/calendar.h"
#include "owner/text/zone.h"
#include "support/testing.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

TEST(civil_dates_agree_with_libc)
{
    for (time_t seconds = -9300000000; seconds < 9300000000; seconds += 86399) {
        struct tm expected;
        gmtime_r(&seconds, &expected);
        const tc_civil_time civil = tc_civil_from_seconds(seconds);
        const tc_civil_time reference = {expected.tm_year + 1900, expected.tm_mon + 1,
                                         expected.tm_mday,        expected.tm_hour,
                                         expected.tm_min,         expected.tm_sec};
        assert_memory_equal(&civil, &reference, sizeof civil);
        assert_true(tc_civil_is_valid(&civil) && tc_civil_to_seconds(&civil) == seconds);
    }
}

static void expect_rfc3339(const char *text, int64_t time, int32_t offset)
{
    char printed[TC_TIME_TEXT_BYTES];
    tc_rfc3339_print(time, offset, printed);
    assert_string_equal(printed, text);
    tc_timestamp timestamp;
    int64_t parsed = 0;
    assert_true(tc_rfc3339_parse(text, strlen(text), &timestamp));
    assert_true(tc_timestamp_to_time(&timestamp, &parsed) && parsed == time);
}

TEST(rfc3339_reads_and_prints)
{
    expect_rfc3339("1970-01-01T00:00:00Z", 0, 0);
    expect_rfc3339("1969-12-31T20:29:59.5-03:30", -TC_SECOND / 2, -12600);
    expect_rfc3339("1677-09-21T00:12:43.145224194Z", TC_EARLIEST_TIME, 0);
    expect_rfc3339("2262-04-12T00:47:16.854775806+01:00", TC_LATEST_TIME, 3600);
    static const char *const bad[] = {"2023-02-29", "2024-01-01T24:00:00Z", "2024-1-01 00:00:00",
                                      "2024-01-01T00:00:00.Z", "2024-01-01T00:00:00+1"};
    tc_timestamp timestamp;
    for (size_t i = 0; i < TC_COUNT_OF(bad); i++)
        assert_false(tc_rfc3339_parse(bad[i], strlen(bad[i]), &timestamp));
    int64_t time = 0;
    assert_true(tc_rfc3339_parse("2263-01-01", 10, &timestamp));
    assert_false(timestamp.has_offset || tc_timestamp_to_time(&timestamp, &time));
}

TEST(durations_read_and_print)
{
    static const char *const good[] = {"10s", "1h30m", "7d", "1s5ms3u1ns", "0s"};
    static const char *const bad[] = {"", "10", "s", "1y", "-1s", "1.5h", "1h 2m", "999999w"};
    int64_t duration = 0;
    for (size_t i = 0; i < TC_COUNT_OF(good); i++) {
        char text[TC_DURATION_TEXT_BYTES];
        assert_true(tc_duration_parse(good[i], strlen(good[i]), &duration));
        tc_duration_print(duration, text);
        assert_string_equal(text, good[i]);
    }
    assert_true(tc_duration_parse("1w90m", 5, &duration) && duration == 610200 * TC_SECOND);
    for (size_t i = 0; i < TC_COUNT_OF(bad); i++)
        assert_false(tc_duration_parse(bad[i], strlen(bad[i]), &duration));
}

static void expect_offset(const tc_zone *zone, time_t instant)
{
    struct tm local;
    localtime_r(&instant, &local);
    assert_int_equal(tc_zone_offset(zone, instant), local.tm_gmtoff);
    const tc_local_instants found = tc_zone_resolve(zone, instant + local.tm_gmtoff);
    assert_true(found.kind != TC_LOCAL_SKIPPED);
    assert_true(found.earlier == instant || found.later == instant);
}

TEST(zones_agree_with_libc)
{
    static const char *const names[] = {
        "Europe/Amsterdam", "America/New_York",  "Australia/Lord_Howe",
        "Europe/Dublin",    "Pacific/Apia",      "America/Nuuk",
        "Asia/Kolkata",     "Africa/Casablanca", "Asia/Jerusalem",
        "America/Santiago", "Etc/GMT+5"};
    for (size_t i = 0; i < TC_COUNT_OF(names); i++) {
        tc_error error;
        tc_zone *zone = NULL;
        assert_ok(tc_zone_open(names[i], &zone, &error));
        setenv("TZ", names[i], 1);
        tzset();
        for (int64_t instant = -4000000000; instant < 9200000000; instant += 9999991)
            expect_offset(zone, instant);
        for (int64_t at = INT64_MIN; (at = tc_zone_next_transition(zone, at)) != INT64_MAX;) {
            expect_offset(zone, at - 1);
            expect_offset(zone, at);
            const int32_t before = tc_zone_offset(zone, at - 1), after = tc_zone_offset(zone, at);
            const tc_local_instants edge =
                tc_zone_resolve(zone, at + (before < after ? before : after));
            assert_int_equal(edge.kind, before < after ? TC_LOCAL_SKIPPED : TC_LOCAL_REPEATED);
            assert_true(edge.later == at && edge.earlier == at - llabs((int64_t)after - before));
        }
        tc_zone_close(zone);
    }
}

TEST(zone_names_stay_inside_the_database)
{
    static const char *const bad[] = {
        "",          "Mars/Olympus", "Europe", "Europe/../Europe/Paris", "/usr/share/zoneinfo/UTC",
        "localtime", "+25:00"};
    tc_error error;
    tc_zone *zone = NULL;
    for (size_t i = 0; i < TC_COUNT_OF(bad); i++)
        assert_fails(tc_zone_open(bad[i], &zone, &error), TC_ERR_INPUT, "unable to find time zone");
    assert_ok(tc_zone_open("+05:30", &zone, &error));
    assert_int_equal(tc_zone_offset(zone, 0), 19800);
    tc_zone_close(zone);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(civil_dates_agree_with_libc), cmocka_unit_test(rfc3339_reads_and_prints),
        cmocka_unit_test(durations_read_and_print), cmocka_unit_test(zones_agree_with_libc),
        cmocka_unit_test(zone_names_stay_inside_the_database)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
