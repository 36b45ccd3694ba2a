#include "import/importing.h"
#include "support/testing.h"

static void expect_time(const char *cell, const char *choices, const char *expected)
{
    TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer record = {0};
    tc_buffer_printf(&text, "time\tv\n%s\t1\n", cell);
    tc_buffer_printf(&record, "v=1 %s\n", expected);
    expect_records(tc_buffer_text(&text), choices, tc_buffer_text(&record));
}

TEST(one_moment_has_many_spellings)
{
    static const char *const spellings[] = {
        "2024-01-31T20:05:00Z",
        "2024-01-31 21:05:00+01",
        "2024-01-31T15:05-0500",
        "2024-01-31 21:05:00 +0100 CET",
        "2024-01-31 12:05:00 PST",
        "2024-01-31 22:05 GMT+2",
        "2024/01/31 20:05",
        "2024.01.31. 20:05",
        "31/1/2024 20:05",
        "1/31/2024 8:05 PM",
        "1/31/24, 8:05:00\u202fp.m.",
        "31.01.24 20.05",
        "20:05 31-01-2024",
        "31 Jan 2024 20:05",
        "31-JAN-24 08:05pm",
        "January 31st, 2024 at 8:05 PM",
        "Wed, 31 Jan 2024 20:05:00 GMT",
        "Wed Jan 31 20:05:00 UTC 2024",
        "Wed Jan 31 2024 21:05:00 GMT+0100 (Central European Time)",
        "31/Jan/2024:20:05:00 +0000",
        "2024年1月31日 20:05",
        "20240131T200500Z",
        "20240131200500",
        "202401312005",
        "2024-01-31_20-05-00",
        "1706731500",
        "1706731500000",
        "1706731500000000",
        "1706731500000000000",
        "1706731500.0",
        "1,706,731,500",
        "202 401 312 005",
        "1.7067315E+09"};
    for (size_t i = 0; i < TC_COUNT_OF(spellings); i++)
        expect_time(spellings[i], "", "2024-01-31T20:05:00Z");
}

TEST(edges_of_the_clock_and_calendar)
{
    expect_time("1/31/2024 12:00 AM", "", "2024-01-31T00:00:00Z");
    expect_time("1/31/2024 12:00 PM", "", "2024-01-31T12:00:00Z");
    expect_time("2024-01-31 24:00", "", "2024-02-01T00:00:00Z");
    expect_time("2024-01-31 08:00:00,25", "", "2024-01-31T08:00:00.25Z");
    expect_time("1706731500.123456789", "", "2024-01-31T20:05:00.123456789Z");
    expect_time("31/12/69", "", "1969-12-31T00:00:00Z");
    expect_time("1850-03", "", "1850-03-01T00:00:00Z");
    expect_time("Mar 2024", "", "2024-03-01T00:00:00Z");
    expect_time("-1.5", "precision=s", "1969-12-31T23:59:58.5Z");
    expect_time("45322.8368055556", "precision=excel tz=Europe/Paris", "2024-01-31T19:05:00Z");
    expect_time("2024-01-31 14:05 CST", "tz=America/Chicago", "2024-01-31T20:05:00Z");
    expect_advice("time,v\n"
                  "2024-01-31 14:05 CST,1\n",
                  "", "ambiguous", "tz=America/Chicago", "v=1 2024-01-31T20:05:00Z\n");
    expect_advice("time,v\n"
                  "45322.5,1\n",
                  "", "--precision excel", "precision=excel", "v=1 2024-01-31T12:00:00Z\n");
    expect_advice("time,v\n"
                  "2023-02-28,1\n"
                  "2023-02-29,1\n",
                  "", "line 3: the time '2023-02-29' does not exist", "bad-rows=skip",
                  "v=1 2023-02-28T00:00:00Z\n");
    expect_advice("time,v\n"
                  "1500-01-01,1\n"
                  "2024-03-14,2\n",
                  "", "outside the years 1677 to 2262", "bad-rows=skip",
                  "v=2 2024-03-14T00:00:00Z\n");
    expect_advice("time,v\n"
                  "1706731500000,1\n"
                  "1706731501,2\n"
                  "1706731502000,3\n",
                  "", "line 3", "bad-rows=skip",
                  "v=1 2024-01-31T20:05:00Z\n"
                  "v=3 2024-01-31T20:05:02Z\n");
}

TEST(the_whole_column_decides_the_order)
{
    expect_mention("t,v\n01/02/2024,1\n13/02/2024,2\n", "", "v=1 2024-02-01T");
    expect_mention("t,v\n01/02/2024,1\n01/13/2024,2\n", "", "v=1 2024-01-02T");
    expect_mention("t,v\n01.02.2024,1\n", "", "v=1 2024-02-01T");
    expect_mention("Date (mm/dd/yyyy),v\n01/02/2024,1\n", "", "v=1 2024-01-02T");
    expect_mention("t,v\n15/07/10,1\n16/07/10,2\n", "", "v=1 2010-07-15T");
    expect_mention("t,v\n15-07-10,1\n15-07-11,2\n", "", "v=1 2015-07-10T");
    expect_advice("t,v\n"
                  "15/07/10,1\n"
                  "15/07/11,2\n",
                  "", "--date-order dmy or ymd", "date-order=dmy",
                  "v=1 2010-07-15T00:00:00Z\n"
                  "v=2 2011-07-15T00:00:00Z\n");
    expect_advice("t,v\n"
                  "01/02/2024,1\n"
                  "02/02/2024,2\n",
                  "", "line 2: the date '01/02/2024' is ambiguous", "date-order=dmy",
                  "v=1 2024-02-01T00:00:00Z\n"
                  "v=2 2024-02-02T00:00:00Z\n");
    expect_mention("t,v\n01/02/2024,1\n", "date-order=mdy", "v=1 2024-01-02T");
    expect_advice("t,v\n"
                  "13/03/2024,1\n"
                  "14/03/2024,2\n"
                  "03/15/2024,3\n",
                  "", "line 4", "bad-rows=skip",
                  "v=1 2024-03-13T00:00:00Z\n"
                  "v=2 2024-03-14T00:00:00Z\n");

    TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
    tc_buffer_put_text(&text, "t,v\n");
    for (uint32_t i = 0; i < 5000; i++)
        tc_buffer_put_text(&text, "01/02/2024,1\n");
    tc_buffer_put_text(&text, "01/13/2024,2\n");
    expect_mention(tc_buffer_text(&text), "", "month first");
}

TEST(the_time_may_be_split_or_have_rivals)
{
    static const char *const files[] = {"Date,Time,v\n31/1/2024,8:05 PM,1\n",
                                        "Time,v,Day\n20:05,1,2024-01-31\n",
                                        "Date,Time,v\n2024-01-31 00:00:00,20:05:00,1\n",
                                        "Date,Time,v\n20240131,20:05:00,1\n",
                                        "date,hour,minute,v\n2024-01-31,20,5,1\n",
                                        "Year,Month,Day,Hour,Minute,v\n2024,1,31,20,5,1\n",
                                        "date,timestamp,v\n2024-01-31,1706731500,1\n",
                                        "born,time,v\n1980-05-06 07:00,2024-01-31 20:05,1\n"};
    for (size_t i = 0; i < TC_COUNT_OF(files); i++)
        expect_records(files[i], "", "v=1 2024-01-31T20:05:00Z\n");
    expect_records("year,v\n1990,1\n", "", "v=1 1990-01-01T00:00:00Z\n");
    expect_records("date,duration,v\n"
                   "2024-03-14,00:45:00,1\n",
                   "", "duration=2700,v=1 2024-03-14T00:00:00Z\n");
    expect_records("from,to,v\n2024-01-01,2024-01-02,1\n", "time=to", "v=1 2024-01-02T00:00:00Z\n");
    expect_records("YEAR,DOY,HR,v\n"
                   "2024,74,8,1\n",
                   "", "v=1 2024-03-14T08:00:00Z\n");
    expect_records("YEAR,MO,DY,HR,v\n"
                   "2024,3,14,8,1\n",
                   "", "v=1 2024-03-14T08:00:00Z\n");
    expect_records("Date,HR\n"
                   "2024-03-14,20\n",
                   "", "HR=20 2024-03-14T00:00:00Z\n");
    expect_records("Date,Hour Ending,v\n"
                   "2024-03-14,24,1\n",
                   "", "v=1 2024-03-15T00:00:00Z\n");
    expect_records("Date,Time,v\n"
                   "2024-03-14,15,1\n"
                   "2024-03-14,830,2\n",
                   "",
                   "v=1 2024-03-14T00:15:00Z\n"
                   "v=2 2024-03-14T08:30:00Z\n");
    expect_records("site,date,v\n"
                   "1,2024031400,1\n"
                   "1,2024031401,2\n",
                   "",
                   "site=1,v=1 2024-03-14T00:00:00Z\n"
                   "site=1,v=2 2024-03-14T01:00:00Z\n");
    expect_advice("date,v\n"
                  "2024031400,1\n"
                  "2024031401,2\n"
                  "4048062801,3\n",
                  "", "line 4", "bad-rows=skip",
                  "v=1 2024-03-14T00:00:00Z\n"
                  "v=2 2024-03-14T01:00:00Z\n");
}

TEST(the_autumn_hour_runs_twice)
{
    const char *zone = "tz=Europe/Amsterdam";
    expect_records(
        "t,v\n2024-10-27 01:00,1\n2024-10-27 02:00,2\n2024-10-27 02:00,3\n2024-10-27 03:00,4\n",
        zone,
        "v=1 2024-10-26T23:00:00Z\nv=2 2024-10-27T00:00:00Z\nv=3 2024-10-27T01:00:00Z\nv=4 "
        "2024-10-27T02:00:00Z\n");
    expect_records("t,v\n2024-10-27 03:00,5\n2024-10-27 02:30,4\n2024-10-27 02:00,3\n2024-10-27 "
                   "02:30,2\n2024-10-27 02:00,1\n",
                   zone,
                   "v=5 2024-10-27T02:00:00Z\nv=4 2024-10-27T01:30:00Z\nv=3 "
                   "2024-10-27T01:00:00Z\nv=2 2024-10-27T00:30:00Z\nv=1 2024-10-27T00:00:00Z\n");
    expect_records("t,room,v\n2024-10-27 02:00,a,1\n2024-10-27 02:00,b,2\n2024-10-27 "
                   "02:00,a,3\n2024-10-27 02:00,b,4\n",
                   zone,
                   "room=a v=1 2024-10-27T00:00:00Z\nroom=b v=2 2024-10-27T00:00:00Z\nroom=a v=3 "
                   "2024-10-27T01:00:00Z\nroom=b v=4 2024-10-27T01:00:00Z\n");
    expect_records(
        "t,v\n2024-10-27 02:00:00,1\n2024-10-27 02:00:00,2\n2024-10-27 02:00:01,3\n", zone,
        "v=1 2024-10-27T00:00:00Z\nv=2 2024-10-27T00:00:00Z\nv=3 2024-10-27T00:00:01Z\n");
    expect_advice("t,v\n"
                  "2024-10-27 02:30,1\n"
                  "2024-10-27 02:10,2\n"
                  "2024-10-27 02:40,3\n"
                  "2024-10-27 02:20,4\n"
                  "2024-10-27 02:50,5\n",
                  "tz=Europe/Amsterdam", "line 5: the time '2024-10-27 02:20' occurred twice",
                  "bad-rows=skip",
                  "v=1 2024-10-27T00:30:00Z\n"
                  "v=2 2024-10-27T01:10:00Z\n"
                  "v=3 2024-10-27T01:40:00Z\n"
                  "v=5 2024-10-27T01:50:00Z\n");
    expect_advice("t,v\n"
                  "2024-03-31 02:30,1\n"
                  "2024-03-31 03:00,2\n",
                  "tz=Europe/Amsterdam", "never occurred", "bad-rows=skip",
                  "v=2 2024-03-31T01:00:00Z\n");
    expect_refusal("t,v\n2024-03-31 02:30,1\n", "tz=../../etc/passwd", "--tz takes a zone");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(one_moment_has_many_spellings),
                                       cmocka_unit_test(edges_of_the_clock_and_calendar),
                                       cmocka_unit_test(the_whole_column_decides_the_order),
                                       cmocka_unit_test(the_time_may_be_split_or_have_rivals),
                                       cmocka_unit_test(the_autumn_hour_runs_twice)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
