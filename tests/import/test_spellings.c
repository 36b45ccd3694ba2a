/* No reading is dropped for the way it is written. */
#include "import/importing.h"
#include "support/testing.h"

TEST(scales_of_a_unit_are_converted)
{
    expect_records("time\tv\n"
                   "2024-03-14\t850 W\n"
                   "2024-03-15\t1.1 kW\n"
                   "2024-03-16\t0\n"
                   "2024-03-17\t2MW\n",
                   "",
                   "v=850 2024-03-14T00:00:00Z\n"
                   "v=1100 2024-03-15T00:00:00Z\n"
                   "v=0 2024-03-16T00:00:00Z\n"
                   "v=2000000 2024-03-17T00:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\t512 KiB\n"
                   "2024-03-15\t1.5 MiB\n"
                   "2024-03-16\t7 B\n",
                   "",
                   "v=524288 2024-03-14T00:00:00Z\n"
                   "v=1572864 2024-03-15T00:00:00Z\n"
                   "v=7 2024-03-16T00:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\t900 kb/s\n"
                   "2024-03-15\t1.2 Mb/s\n",
                   "",
                   "v=900000 2024-03-14T00:00:00Z\n"
                   "v=1200000 2024-03-15T00:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\t850 ms\n"
                   "2024-03-15\t1.5 s\n"
                   "2024-03-16\t2 min\n"
                   "2024-03-17\t30 µs\n",
                   "",
                   "v=0.85 2024-03-14T00:00:00Z\n"
                   "v=1.5 2024-03-15T00:00:00Z\n"
                   "v=120 2024-03-16T00:00:00Z\n"
                   "v=0.00003 2024-03-17T00:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\t850\n"
                   "2024-03-15\t1.2 K\n"
                   "2024-03-16\t3 Mil\n",
                   "",
                   "v=850 2024-03-14T00:00:00Z\n"
                   "v=1200 2024-03-15T00:00:00Z\n"
                   "v=3000000 2024-03-16T00:00:00Z\n");
    expect_records("time\te[kWh]\n"
                   "2024-03-14\t500 Wh\n"
                   "2024-03-15\t1.5 kWh\n",
                   "",
                   "e[kWh]=0.5 2024-03-14T00:00:00Z\n"
                   "e[kWh]=1.5 2024-03-15T00:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\t1.5 kWh\n"
                   "2024-03-15\t2\n",
                   "",
                   "v=1.5 2024-03-14T00:00:00Z\n"
                   "v=2 2024-03-15T00:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\t20 °C\n"
                   "2024-03-15\t70 °F\n"
                   "2024-03-16\t21 °C\n",
                   "",
                   "v=20 2024-03-14T00:00:00Z\n"
                   "v_°F=70 2024-03-15T00:00:00Z\n"
                   "v=21 2024-03-16T00:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\t1 kW\n"
                   "2024-03-15\t5 W\n"
                   "2024-03-16\t7\n",
                   "",
                   "v=1000 2024-03-14T00:00:00Z\n"
                   "v=5 2024-03-15T00:00:00Z\n"
                   "v_text=\"7\" 2024-03-16T00:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\t2B\n"
                   "2024-03-15\t3A\n"
                   "2024-03-16\tx\n"
                   "2024-03-17\ty\n"
                   "2024-03-18\tz\n",
                   "",
                   "v=\"2B\" 2024-03-14T00:00:00Z\n"
                   "v=\"3A\" 2024-03-15T00:00:00Z\n"
                   "v=\"x\" 2024-03-16T00:00:00Z\n"
                   "v=\"y\" 2024-03-17T00:00:00Z\n"
                   "v=\"z\" 2024-03-18T00:00:00Z\n");
}

TEST(durations_become_seconds)
{
    expect_records("date,time\n2024-03-14 08:00,0:30:00\n", "",
                   "time_=1800 2024-03-14T08:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\t1:05:00\n"
                   "2024-03-15\t59:30\n"
                   "2024-03-16\t26:00:00.5\n"
                   "2024-03-17\t--\n",
                   "",
                   "v=3900 2024-03-14T00:00:00Z\n"
                   "v=3570 2024-03-15T00:00:00Z\n"
                   "v=93600.5 2024-03-16T00:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\t1h 5m\n"
                   "2024-03-15\t45s\n"
                   "2024-03-16\t7h32min\n"
                   "2024-03-17\t5m\n",
                   "",
                   "v=3900 2024-03-14T00:00:00Z\n"
                   "v=45 2024-03-15T00:00:00Z\n"
                   "v=27120 2024-03-16T00:00:00Z\n"
                   "v=300 2024-03-17T00:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\tPT1H5M\n"
                   "2024-03-15\tP1DT30S\n"
                   "2024-03-16\tPT0.5S\n",
                   "",
                   "v=3900 2024-03-14T00:00:00Z\n"
                   "v=86430 2024-03-15T00:00:00Z\n"
                   "v=0.5 2024-03-16T00:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\t2 days 03:00:00\n"
                   "2024-03-15\t1 day, 0:00:01\n"
                   "2024-03-16\t-0:00:05\n",
                   "",
                   "v=183600 2024-03-14T00:00:00Z\n"
                   "v=86401 2024-03-15T00:00:00Z\n"
                   "v=-5 2024-03-16T00:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\t5:30 /km\n"
                   "2024-03-15\t6'15\"\n"
                   "2024-03-16\t1:02.5\n",
                   "",
                   "v=330 2024-03-14T00:00:00Z\n"
                   "v=375 2024-03-15T00:00:00Z\n"
                   "v=62.5 2024-03-16T00:00:00Z\n");
    expect_records("time\tsleep\n"
                   "2024-03-14\t7:30\n",
                   "", "sleep=27000 2024-03-14T00:00:00Z\n");
    expect_mention("time,v\n"
                   "2024-03-14 08:00,7:30\n",
                   "", "--type 'v=h:mm' or --type 'v=m:ss'");
    expect_records("time,v\n"
                   "2024-03-14 08:00,7:30\n",
                   "", "v=\"7:30\" 2024-03-14T08:00:00Z\n");
    expect_records("time,v\n"
                   "2024-03-14 08:00,7:30\n",
                   "type=v=h:mm", "v=27000 2024-03-14T08:00:00Z\n");
    expect_records("time,v\n"
                   "2024-03-14 08:00,7:30\n",
                   "type=v=m:ss", "v=450 2024-03-14T08:00:00Z\n");
}

TEST(booleans_and_words_among_numbers_are_kept)
{
    expect_records("time\tv\n"
                   "2024-03-14\ton\n"
                   "2024-03-15\toff\n"
                   "2024-03-16\tON\n"
                   "2024-03-17\t20.5\n",
                   "",
                   "v=1 2024-03-14T00:00:00Z\n"
                   "v=0 2024-03-15T00:00:00Z\n"
                   "v=1 2024-03-16T00:00:00Z\n"
                   "v=20.5 2024-03-17T00:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\t95\n"
                   "2024-03-15\tLow\n"
                   "2024-03-16\t101\n",
                   "",
                   "v=95 2024-03-14T00:00:00Z\n"
                   "v_text=\"Low\" 2024-03-15T00:00:00Z\n"
                   "v=101 2024-03-16T00:00:00Z\n");
    expect_records("time\tstate\n"
                   "2024-03-14\theat\n"
                   "2024-03-15\tidle\n"
                   "2024-03-16\tcool\n"
                   "2024-03-17\t21\n",
                   "",
                   "state_text=\"heat\" 2024-03-14T00:00:00Z\n"
                   "state_text=\"idle\" 2024-03-15T00:00:00Z\n"
                   "state_text=\"cool\" 2024-03-16T00:00:00Z\n"
                   "state=21 2024-03-17T00:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\ton\n"
                   "2024-03-15\tfault\n"
                   "2024-03-16\toff\n",
                   "",
                   "v=true 2024-03-14T00:00:00Z\n"
                   "v_text=\"fault\" 2024-03-15T00:00:00Z\n"
                   "v=false 2024-03-16T00:00:00Z\n");
}

TEST(text_is_kept_as_strings)
{
    expect_records("time,v,sky,end\n"
                   "2024-03-14,1,sun,eor\n"
                   "2024-03-15,2,,eor\n",
                   "",
                   "v=1,sky=\"sun\" 2024-03-14T00:00:00Z\n"
                   "v=2 2024-03-15T00:00:00Z\n");
    expect_records("time\tv\n"
                   "2024-03-14\tdoor opened\n"
                   "2024-03-15\tdoor closed\n",
                   "",
                   "v=\"door opened\" 2024-03-14T00:00:00Z\n"
                   "v=\"door closed\" 2024-03-15T00:00:00Z\n");
    expect_advice("time,v\n"
                  "2024-03-14,v1.2\n",
                  "", "mostly numbers", "type=v=string", "v=\"v1.2\" 2024-03-14T00:00:00Z\n");
}

TEST(a_period_counts_at_its_start)
{
    expect_records("MTU (CET/CEST),v\n"
                   "14.03.2024 00:00 - 14.03.2024 01:00,1\n",
                   "", "v=1 2024-03-13T23:00:00Z\n");
    expect_records("period,v\n"
                   "14/03/2024 08:00:00 - 14/03/2024 09:00:00 (CET),1\n",
                   "", "v=1 2024-03-14T07:00:00Z\n");
    expect_records("period,v\n"
                   "2024-03-14T08:00:00Z/2024-03-14T09:00:00Z,1\n",
                   "", "v=1 2024-03-14T08:00:00Z\n");
    expect_records("period,v\n"
                   "2024-03-14 00:00 - 01:00,1\n",
                   "", "v=1 2024-03-14T00:00:00Z\n");
    expect_records("period,v\n"
                   "3/14/2024 11:30 to 12:30 PM,1\n",
                   "", "v=1 2024-03-14T11:30:00Z\n");
    expect_records("week,v\n"
                   "\"Mar 14, 2024 – Mar 20, 2024\",1\n",
                   "", "v=1 2024-03-14T00:00:00Z\n");
    expect_records("time,v\n"
                   "2024-03-14 08:00-09:00,1\n"
                   "2024-03-14 09:00-10:00,2\n",
                   "",
                   "v=1 2024-03-14T08:00:00Z\n"
                   "v=2 2024-03-14T09:00:00Z\n");
    expect_records("date,slot,v\n"
                   "2024-03-14,08:00-09:00,1\n",
                   "", "v=1 2024-03-14T08:00:00Z\n");
    expect_records("time,v\n"
                   "2024-03-14 08:00-05:00,1\n"
                   "2024-03-14 09:00-05:00,2\n",
                   "",
                   "v=1 2024-03-14T13:00:00Z\n"
                   "v=2 2024-03-14T14:00:00Z\n");
    expect_records("time,v\n"
                   "2024-03-14 - 08:00,1\n",
                   "", "v=1 2024-03-14T08:00:00Z\n");
    expect_records("period,v\n"
                   "2024-03-14 08:00 to 2024-03-14 09:00,1\n",
                   "", "v=1 2024-03-14T08:00:00Z\n");
    expect_advice("time,v\n"
                  "2024-03-13 morning,1\n"
                  "2024-03-14 08:00,2\n",
                  "", "line 2: cannot read the time", "bad-rows=skip",
                  "v=2 2024-03-14T08:00:00Z\n");
}

TEST(times_across_the_columns_become_rows)
{
    expect_records("Meter,Date,12:00 AM,12:00 PM,Total\n"
                   "7,3/14/2024,1,2,3\n"
                   "8,3/14/2024,4,,4\n"
                   "7,3/15/2024,5,6,11\n"
                   "8,3/15/2024,7,8,15\n"
                   ",Sum,17,16,33\n",
                   "",
                   "Meter=7 Total=3,value=1 2024-03-14T00:00:00Z\n"
                   "Meter=7 value=2 2024-03-14T12:00:00Z\n"
                   "Meter=8 Total=4,value=4 2024-03-14T00:00:00Z\n"
                   "Meter=7 Total=11,value=5 2024-03-15T00:00:00Z\n"
                   "Meter=7 value=6 2024-03-15T12:00:00Z\n"
                   "Meter=8 Total=15,value=7 2024-03-15T00:00:00Z\n"
                   "Meter=8 value=8 2024-03-15T12:00:00Z\n");
    expect_records(",kWh 08:00,kWh 16:00,kWh 00:00\n"
                   "2024-03-14,1,2,3\n",
                   "",
                   "value=1 2024-03-14T08:00:00Z\n"
                   "value=2 2024-03-14T16:00:00Z\n"
                   "value=3 2024-03-15T00:00:00Z\n");
    expect_records("day,01:00,02:00,03:00\n"
                   "2024-03-31,1,,3\n",
                   "tz=Europe/Rome",
                   "value=1 2024-03-31T00:00:00Z\n"
                   "value=3 2024-03-31T01:00:00Z\n");
    expect_records("date,H01,H02,H03,H04,H05,H06,H07,H08,H09,H10,H11,H12,H13,H14,H15,H16,H17,H18,"
                   "H19,H20,H21,H22,H23,H24\n"
                   "20240314,1,,,,,,,,,,,,,,,,,,,,,,,2\n",
                   "",
                   "value=1 2024-03-14T00:00:00Z\n"
                   "value=2 2024-03-14T23:00:00Z\n");
    expect_mention("date,ch1,ch2,ch3,ch4,ch5,ch6,ch7,ch8,ch9,ch10,ch11,ch12,ch13,ch14,ch15,ch16,"
                   "ch17,ch18,ch19,ch20,ch21,ch22,ch23,ch24\n"
                   "20240314,1,,,,,,,,,,,,,,,,,,,,,,,2\n",
                   "", "ch1=1,ch24=2");
    expect_records("site,2024-03-14,2024-03-15,2024-03-16\n"
                   "a,1,2,\n"
                   "b,3,,4\n",
                   "",
                   "site=a value=1 2024-03-14T00:00:00Z\n"
                   "site=a value=2 2024-03-15T00:00:00Z\n"
                   "site=b value=3 2024-03-14T00:00:00Z\n"
                   "site=b value=4 2024-03-16T00:00:00Z\n");
    expect_records("time,2024-03-14,2024-03-15,2024-03-16\n"
                   "08:00,1,2,3\n",
                   "",
                   "value=1 2024-03-14T08:00:00Z\n"
                   "value=2 2024-03-15T08:00:00Z\n"
                   "value=3 2024-03-16T08:00:00Z\n");
    expect_records("Date,In 00:00,In 12:00,Out 00:00,Out 12:00\n"
                   "2024-03-14,1,2,3,4\n",
                   "",
                   "In=1,Out=3 2024-03-14T00:00:00Z\n"
                   "In=2,Out=4 2024-03-14T12:00:00Z\n");
    expect_records("Date,16:00,08:00,00:00\n"
                   "2024-03-14,3,2,1\n",
                   "",
                   "value=3 2024-03-14T16:00:00Z\n"
                   "value=2 2024-03-14T08:00:00Z\n"
                   "value=1 2024-03-14T00:00:00Z\n");
}

TEST(lists_in_cells_become_rows)
{
    expect_records("start,duration,value,steps\n"
                   "2024-03-14 08:00,\"[30,60,60]\",\"[1,2,3]\",9\n",
                   "",
                   "duration=30,value=1,steps=9 2024-03-14T08:00:00Z\n"
                   "duration=60,value=2 2024-03-14T08:00:30Z\n"
                   "duration=60,value=3 2024-03-14T08:01:30Z\n");
    expect_records("time;interval_min;v\n"
                   "2024-03-14 08:00;5;[1, 2]\n",
                   "",
                   "interval_min=5,v=1 2024-03-14T08:00:00Z\n"
                   "v=2 2024-03-14T08:05:00Z\n");
    expect_records("time,v,pos\n"
                   "2024-03-14,[1],\"[4,5]\"\n",
                   "", "v=1,pos=\"[4,5]\" 2024-03-14T00:00:00Z\n");
}

TEST(times_count_from_a_start)
{
    expect_records("1710403200.0, 1710403200.0\n"
                   "4.0, 4.0\n"
                   "1,2\n"
                   "3,4\n",
                   "",
                   "column1=1,column2=2 2024-03-14T08:00:00Z\n"
                   "column1=3,column2=4 2024-03-14T08:00:00.25Z\n");
    expect_records("2024-03-14 08:00:00,IBI\n"
                   "1.5,0.75\n",
                   "", "IBI=0.75 2024-03-14T08:00:01.5Z\n");
    expect_records("Start time: 2024-03-14 08:00:00\n"
                   "Exported: 2024-04-01 10:00\n"
                   "Time (ms),v\n"
                   "0,1\n"
                   "250,2\n",
                   "",
                   "v=1 2024-03-14T08:00:00Z\n"
                   "v=2 2024-03-14T08:00:00.25Z\n");
    expect_records("Name,Date,Start time,Duration\n"
                   "Ada,14-03-2024,08:00:00,00:00:02\n"
                   "Sample rate,Time,HR\n"
                   "1,00:00:00,60\n"
                   ",00:00:01,61\n",
                   "",
                   "Sample\\ rate=1,HR=60 2024-03-14T08:00:00Z\n"
                   "HR=61 2024-03-14T08:00:01Z\n");
    expect_records("Date: 2024-03-14\n"
                   "Time,v\n"
                   "23:30,1\n"
                   "00:30,2\n",
                   "",
                   "v=1 2024-03-14T23:30:00Z\n"
                   "v=2 2024-03-15T00:30:00Z\n");
    expect_records("Started,2024-03-14T09:00:00+01:00\n"
                   "Time,v\n"
                   "09:00:05,1\n",
                   "", "v=1 2024-03-14T08:00:05Z\n");
    expect_records("hours since 2024-03-14,v\n"
                   "0,1\n"
                   "1.5,2\n",
                   "",
                   "v=1 2024-03-14T00:00:00Z\n"
                   "v=2 2024-03-14T01:30:00Z\n");
    expect_records("Start,2024-03-14 08:00\n"
                   "Sample rate,2 Hz\n"
                   "x,y\n"
                   "1,2\n"
                   "3,4\n",
                   "",
                   "x=1,y=2 2024-03-14T08:00:00Z\n"
                   "x=3,y=4 2024-03-14T08:00:00.5Z\n");
    expect_records("Start,2024-03-31 01:30\n"
                   "elapsed_min,v\n"
                   "60,1\n",
                   "tz=Europe/Paris", "v=1 2024-03-31T01:30:00Z\n");
    expect_records("sep=;\n"
                   "Session A\n"
                   "1710403200,000000;IBI\n"
                   "1,5;0,75\n",
                   "", "IBI=0.75 2024-03-14T08:00:01.5Z\n");
    expect_records("Start: 2024-03-14 08:00\n"
                   "Sample rate: 4 Hz\n"
                   "eda\n"
                   "1\n"
                   "2\n",
                   "",
                   "eda=1 2024-03-14T08:00:00Z\n"
                   "eda=2 2024-03-14T08:00:00.25Z\n");
}

TEST(a_start_that_is_missing_is_asked_for)
{
    expect_advice("time,v\n"
                  "0.5,1\n",
                  "", "does not say from when it counts", "start=2024-03-14T08:00",
                  "v=1 2024-03-14T08:00:00.5Z\n");
    expect_advice("time,v\n"
                  "08:00:00,1\n",
                  "", "have no date", "start=2024-03-14", "v=1 2024-03-14T08:00:00Z\n");
    expect_advice("time,v\n"
                  "00:00:05,1\n",
                  "", "have no date", "start=2024-03-14T08:00", "v=1 2024-03-14T08:00:05Z\n");
    expect_advice("time,v\n"
                  "0,1\n"
                  "20,2\n",
                  "start=2024-03-14T08:00", "in no clear unit", "precision=ms",
                  "v=1 2024-03-14T08:00:00Z\n"
                  "v=2 2024-03-14T08:00:00.02Z\n");
    expect_advice("Interval: 10 s\n"
                  "x,y\n"
                  "1,2\n"
                  "3,4\n",
                  "", "when they began", "start=2024-03-14T08:00",
                  "x=1,y=2 2024-03-14T08:00:00Z\n"
                  "x=3,y=4 2024-03-14T08:00:10Z\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(scales_of_a_unit_are_converted),
                                       cmocka_unit_test(durations_become_seconds),
                                       cmocka_unit_test(booleans_and_words_among_numbers_are_kept),
                                       cmocka_unit_test(text_is_kept_as_strings),
                                       cmocka_unit_test(a_period_counts_at_its_start),
                                       cmocka_unit_test(times_across_the_columns_become_rows),
                                       cmocka_unit_test(lists_in_cells_become_rows),
                                       cmocka_unit_test(times_count_from_a_start),
                                       cmocka_unit_test(a_start_that_is_missing_is_asked_for)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
