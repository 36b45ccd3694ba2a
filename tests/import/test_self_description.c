/* What a file says of itself: zones, patterns, marks and further headers. */
#include "import/importing.h"
#include "support/testing.h"

TEST(a_zone_in_the_times_name_is_used)
{
    expect_records("\"Date Time, GMT-04:00\",v\n"
                   "03/14/24 08:00:00 AM,1\n",
                   "", "v=1 2024-03-14T12:00:00Z\n");
    expect_records("Time (UTC+05:30),v\n"
                   "2024-03-14 08:00,1\n",
                   "", "v=1 2024-03-14T02:30:00Z\n");
    expect_records("Date,Time [Europe/Paris],v\n"
                   "2024-07-14,08:00,1\n",
                   "", "v=1 2024-07-14T06:00:00Z\n");
    expect_records("Zeit (MEZ/MESZ);v\n"
                   "14.07.2024 08:00;1\n",
                   "", "v=1 2024-07-14T06:00:00Z\n");
    expect_records("Timestamp (PDT),v\n"
                   "2024-03-14 08:00,1\n",
                   "", "v=1 2024-03-14T15:00:00Z\n");
    expect_records("Time (+01:00),v\n"
                   "2024-03-14 08:00,1\n",
                   "", "v=1 2024-03-14T07:00:00Z\n");
    expect_records("time,v\n"
                   "CET,kWh\n"
                   "2024-03-14 08:00,1\n",
                   "", "v=1 2024-03-14T07:00:00Z\n");
    expect_records("local_time,time_utc,v\n"
                   "2024-03-14 09:00,2024-03-14 08:00,1\n",
                   "", "v=1 2024-03-14T08:00:00Z\n");
    expect_mention("Time (UTC),v\n"
                   "2024-03-14 08:00,1\n",
                   "tz=Asia/Tokyo", "Asia/Tokyo, though line 1 says 'Time (UTC)'");
}

TEST(a_zone_above_the_header_is_used)
{
    expect_records("# Timezone: America/New_York\n"
                   "time,v\n"
                   "2024-03-14 08:00,1\n",
                   "", "v=1 2024-03-14T12:00:00Z\n");
    expect_records("Device,Logger\n"
                   "Time zone,GMT+2\n"
                   "Serial,17\n"
                   "\n"
                   "time,v\n"
                   "2024-03-14 08:00,1\n",
                   "", "v=1 2024-03-14T06:00:00Z\n");
    expect_records("All times are in UTC-03:00\n"
                   "time,v\n"
                   "2024-03-14 08:00,1\n",
                   "", "v=1 2024-03-14T11:00:00Z\n");
    expect_records("latitude,longitude,utc_offset_seconds,timezone\n"
                   "52.5,13.4,3600,Europe/Berlin\n"
                   "\n"
                   "time,v\n"
                   "2024-03-14T08:00,1\n",
                   "", "v=1 2024-03-14T07:00:00Z\n");
    expect_records("# tz = -0500\n"
                   "2024-03-14 08:00,1\n"
                   "2024-03-14 09:00,2\n",
                   "",
                   "column2=1 2024-03-14T13:00:00Z\n"
                   "column2=2 2024-03-14T14:00:00Z\n");
    expect_records("Timezone: local\n"
                   "time,v\n"
                   "2024-03-14 08:00,1\n",
                   "", "v=1 2024-03-14T08:00:00Z\n");
    expect_records("Timezone: Mars\n"
                   "time,v\n"
                   "2024-03-14T08:00Z,1\n",
                   "", "v=1 2024-03-14T08:00:00Z\n");
}

TEST(a_column_of_zones_is_used)
{
    expect_records("datetime\ttz_cd\tv\n"
                   "2024-11-03 01:00\tEDT\t1\n"
                   "2024-11-03 01:30\tEDT\t2\n"
                   "2024-11-03 01:00\tEST\t3\n",
                   "",
                   "v=1 2024-11-03T05:00:00Z\n"
                   "v=2 2024-11-03T05:30:00Z\n"
                   "v=3 2024-11-03T06:00:00Z\n");
    expect_records("Start time,Cycle timezone,v\n"
                   "2024-03-14 08:00,UTC+01:00,1\n"
                   "2024-03-15 08:00,UTCZ,2\n"
                   "2024-03-16 08:00,Asia/Tokyo,3\n",
                   "",
                   "v=1 2024-03-14T07:00:00Z\n"
                   "v=2 2024-03-15T08:00:00Z\n"
                   "v=3 2024-03-15T23:00:00Z\n");
    expect_records("time,utc_offset,v\n"
                   "2024-03-14 08:00,-3600,1\n"
                   "2024-03-15 08:00,120,2\n"
                   "2024-03-16 08:00,5.5,3\n",
                   "",
                   "v=1 2024-03-14T09:00:00Z\n"
                   "v=2 2024-03-15T06:00:00Z\n"
                   "v=3 2024-03-16T02:30:00Z\n");
    expect_records("time,offset,v\n"
                   "2024-03-14 08:00,+02:00,1\n",
                   "", "v=1 2024-03-14T06:00:00Z\n");
    expect_records("time,offset,zone\n"
                   "2024-03-14 08:00,60,2\n",
                   "", "offset=60,zone=2 2024-03-14T08:00:00Z\n");
}

TEST(a_zone_that_is_unclear_stops_the_import)
{
    expect_advice("Time (IST),v\n"
                  "2024-03-14 08:00,1\n",
                  "", "line 1: the zone in 'Time (IST)'", "tz=Asia/Kolkata",
                  "v=1 2024-03-14T02:30:00Z\n");
    expect_advice("Time zone: (UTC+01:00) Amsterdam\n"
                  "time,v\n"
                  "2024-07-14 08:00,1\n",
                  "", "line 1: the zone", "tz=Europe/Amsterdam", "v=1 2024-07-14T06:00:00Z\n");
    expect_advice("time,tz,v\n"
                  "2024-01-14 08:00,CST,1\n",
                  "", "line 2: the zone in 'CST'", "tz=America/Chicago",
                  "v=1 2024-01-14T14:00:00Z\n");
    expect_advice("Time (CET),v\n"
                  "2024-07-14 08:00,1\n",
                  "", "--tz Europe/Brussels if", "tz=Europe/Brussels",
                  "v=1 2024-07-14T06:00:00Z\n");
    expect_advice("Time (CET),v\n"
                  "2024-07-14 08:00,1\n",
                  "", "--tz +01:00 if", "tz=+01:00", "v=1 2024-07-14T07:00:00Z\n");
}

TEST(a_dates_pattern_is_followed)
{
    expect_records("Date (M/D/Y),v\n"
                   "3/4/24,1\n",
                   "", "v=1 2024-03-04T00:00:00Z\n");
    expect_records("Date (JJ/MM/AAAA);v\n"
                   "04/03/2024;1\n",
                   "", "v=1 2024-03-04T00:00:00Z\n");
    expect_records("Datum (JJ.MM.TT);v\n"
                   "24.03.04;1\n",
                   "", "v=1 2024-03-04T00:00:00Z\n");
    expect_records("date,v\n"
                   "mm/dd/yyyy,kg\n"
                   "03/04/2024,1\n",
                   "", "v=1 2024-03-04T00:00:00Z\n");
    expect_records("DDMMYYYY,v\n"
                   "4032024,1\n"
                   "14032024,2\n",
                   "",
                   "v=1 2024-03-04T00:00:00Z\n"
                   "v=2 2024-03-14T00:00:00Z\n");
    expect_records("v,YYMMDDHH\n"
                   "1,24031408\n",
                   "", "v=1 2024-03-14T08:00:00Z\n");
    expect_records("date (yyyy-dd-mm),v\n"
                   "2024-04-03,1\n",
                   "", "v=1 2024-03-04T00:00:00Z\n");
    expect_records("# STN,YYYYMMDD,HH,T\n"
                   "260,20240314,23,5\n"
                   "260,20240314,24,6\n",
                   "",
                   "STN=260,T=5 2024-03-14T23:00:00Z\n"
                   "STN=260,T=6 2024-03-15T00:00:00Z\n");
    expect_records("#YY MM DD hh mm WSPD\n"
                   "#yr mo dy hr mn m/s\n"
                   "2024 03 14 08 10 5.5\n",
                   "", "WSPD=5.5 2024-03-14T08:10:00Z\n");
    expect_advice("Date (dd/mm/yyyy),v\n"
                  "03/14/2024,1\n",
                  "", "line 2", "date-order=mdy", "v=1 2024-03-14T00:00:00Z\n");
}

TEST(a_declared_mark_is_missing)
{
    expect_records("# missing_value: -9999\n"
                   "time,v\n"
                   "2024-03-14,-9999.0\n"
                   "2024-03-15,2\n",
                   "", "v=2 2024-03-15T00:00:00Z\n");
    expect_records("Missing values,2\n"
                   "time,v\n"
                   "2024-03-14,2\n",
                   "", "v=2 2024-03-14T00:00:00Z\n");
}

TEST(a_second_header_begins_another_table)
{
    expect_records("time,a\n"
                   "2024-03-14,1\n"
                   "time,b,c\n"
                   "2024-03-14,2,3\n",
                   "",
                   "a=1 2024-03-14T00:00:00Z\n"
                   "b=2,c=3 2024-03-14T00:00:00Z\n");
    expect_records("time,a,b\n"
                   "2024-03-14,1,2\n"
                   "time,b,a\n"
                   "2024-03-15,3,4\n",
                   "",
                   "a=1,b=2 2024-03-14T00:00:00Z\n"
                   "b=3,a=4 2024-03-15T00:00:00Z\n");
    expect_records("Body\n"
                   "Date,Weight\n"
                   "14/03/2024,70\n"
                   "\n"
                   "Activities\n"
                   "Date,Steps\n"
                   "04/03/2024,\"5,000.0\"\n",
                   "",
                   "Weight=70 2024-03-14T00:00:00Z\n"
                   "Steps=5000 2024-03-04T00:00:00Z\n");
    expect_records("Attic\n"
                   "time,t\n"
                   "2024-03-14,1\n"
                   "2024-03-15,2\n"
                   "Cellar\n"
                   "time,t\n"
                   "2024-03-14,3\n",
                   "",
                   "table=Attic t=1 2024-03-14T00:00:00Z\n"
                   "table=Attic t=2 2024-03-15T00:00:00Z\n"
                   "table=Cellar t=3 2024-03-14T00:00:00Z\n");
    expect_records("Page one\n"
                   "time,t\n"
                   "2024-03-14,1\n"
                   "Page two\n"
                   "time,t\n"
                   "2024-03-15,2\n",
                   "",
                   "t=1 2024-03-14T00:00:00Z\n"
                   "t=2 2024-03-15T00:00:00Z\n");
    expect_records("time,a\n"
                   "2024-03-14,1\n"
                   "time,b\n"
                   "2024-03-14,2\n",
                   "type=a=integer",
                   "a=1i 2024-03-14T00:00:00Z\n"
                   "b=2 2024-03-14T00:00:00Z\n");
    expect_refusal("time,a\n"
                   "2024-03-14,1\n"
                   "time,b\n"
                   "2024-03-14,2\n",
                   "tag=c", "no column 'c'");
    expect_advice("time,v\n"
                  "2024-03-14,1\n"
                  "Paused,battery low\n"
                  "2024-03-15,2\n",
                  "", "line 3: this row of text", "bad-rows=skip",
                  "v=1 2024-03-14T00:00:00Z\n"
                  "v=2 2024-03-15T00:00:00Z\n");
}

TEST(details_and_totals_are_no_tables)
{
    expect_records("Meter;From;To;Unit\n"
                   "17;14/03/2024;15/03/2024;W\n"
                   "Horodate;v\n"
                   "2024-03-14T08:00Z;1\n",
                   "", "v=1 2024-03-14T08:00:00Z\n");
    expect_records("Name,Ada\n"
                   "Since,01/02/2024\n"
                   "Serial,5\n"
                   "Until,02/02/2024\n"
                   "time,v\n"
                   "2024-03-14,1\n",
                   "", "v=1 2024-03-14T00:00:00Z\n");
    expect_records("time,v\n"
                   "2024-03-14,1\n"
                   "2024-03-15,3\n"
                   "\n"
                   "Statistic,Result\n"
                   "Mean,2\n"
                   "Max,3\n",
                   "",
                   "v=1 2024-03-14T00:00:00Z\n"
                   "v=3 2024-03-15T00:00:00Z\n");
    expect_mention("time,v\n"
                   "2024-03-14,1\n"
                   "2024-03-15,3\n"
                   "\n"
                   "Statistic,Result\n"
                   "Mean,2\n"
                   "Max,3\n",
                   "", "the rows from line 5 on");
}

TEST(influx_results_keep_their_names_and_tags)
{
    expect_records("name,tags,time,v\n"
                   "cpu,\"dc=,host=a b,c\",1710374400000000000,1\n"
                   "name,tags,time,v\n"
                   "mem,\"dc=x,host=a\\ b\\,c\",1710374400000000000,2\n",
                   "",
                   "cpu,host=a\\ b\\,c v=1 2024-03-14T00:00:00Z\n"
                   "mem,dc=x,host=a\\ b\\,c v=2 2024-03-14T00:00:00Z\n");
    expect_records("name,time,host,v\n"
                   "cpu,2024-03-14T00:00:00Z,a,1\n"
                   "cpu,2024-03-14T00:01:00Z,a,2\n",
                   "",
                   "cpu,host=a v=1 2024-03-14T00:00:00Z\n"
                   "cpu,host=a v=2 2024-03-14T00:01:00Z\n");
    expect_records("name,time,v\n"
                   "a,1710374400,1\n"
                   "b,1710374400,2\n",
                   "",
                   "name=a v=1 2024-03-14T00:00:00Z\n"
                   "name=b v=2 2024-03-14T00:00:00Z\n");
    expect_refusal("name: cpu\n"
                   "time                v\n"
                   "----                -\n"
                   "1710374400000000000 1\n",
                   "", "-format csv");
    expect_records("name,tags,time,s,v\n"
                   "cpu,a=b,1710374400,ok,1\n"
                   "cpu,a=b,1710374460,ok,2\n",
                   "",
                   "cpu,a=b s=\"ok\",v=1 2024-03-14T00:00:00Z\n"
                   "cpu,a=b s=\"ok\",v=2 2024-03-14T00:01:00Z\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_zone_in_the_times_name_is_used),
                                       cmocka_unit_test(a_zone_above_the_header_is_used),
                                       cmocka_unit_test(a_column_of_zones_is_used),
                                       cmocka_unit_test(a_zone_that_is_unclear_stops_the_import),
                                       cmocka_unit_test(a_dates_pattern_is_followed),
                                       cmocka_unit_test(a_declared_mark_is_missing),
                                       cmocka_unit_test(a_second_header_begins_another_table),
                                       cmocka_unit_test(details_and_totals_are_no_tables),
                                       cmocka_unit_test(influx_results_keep_their_names_and_tags)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
