/* Where a file leaves a guess open, the import chooses by evidence and says so, or asks. */
#include "import/importing.h"
#include "support/testing.h"

TEST(one_of_several_times_is_chosen)
{
    expect_records("uploaded_at,measured,v\n"
                   "2024-03-20 09:00,2024-03-14 08:00,1\n"
                   "2024-03-21 09:00,2024-03-15 08:00,2\n",
                   "",
                   "v=1 2024-03-14T08:00:00Z\n"
                   "v=2 2024-03-15T08:00:00Z\n");
    expect_records("interval_end,interval_start,v\n"
                   "2024-03-14 09:00,2024-03-14 08:00,1\n",
                   "", "v=1 2024-03-14T08:00:00Z\n");
    expect_records("v,create_time,start_time\n"
                   "1,1710900000000,1710403200000\n",
                   "", "v=1,create_time=1710900000000 2024-03-14T08:00:00Z\n");
    expect_records("Date,Start Time,v\n"
                   "2024-03-14,2024-03-14 08:00,1\n"
                   "2024-03-14,2024-03-14 09:00,2\n"
                   "2024-03-15,2024-03-15 09:00,3\n",
                   "",
                   "v=1 2024-03-14T08:00:00Z\n"
                   "v=2 2024-03-14T09:00:00Z\n"
                   "v=3 2024-03-15T09:00:00Z\n");
    expect_records("DATE,END TIME,START TIME,v\n"
                   "2024-03-14,08:59,08:00,1\n",
                   "", "v=1 2024-03-14T08:00:00Z\n");
    expect_mention("batch,sample,v\n"
                   "2024-03-20 09:00,2024-03-14 08:00,1\n"
                   "2024-03-20 09:00,2024-03-15 08:00,2\n"
                   "2024-03-21 09:00,2024-03-16 08:00,3\n",
                   "", "'sample' over 'batch', since it tells more rows apart");
    expect_mention("dropoff,pickup,v\n"
                   "2024-03-14 09:00,2024-03-14 08:00,1\n",
                   "", "'pickup' over 'dropoff', since it is never the later one");
    expect_advice("a,b,v\n"
                  "2024-03-14,2024-03-15,1\n"
                  "2024-03-17,2024-03-16,2\n",
                  "", "--time 'a' or --time 'b'", "time=b",
                  "v=1 2024-03-15T00:00:00Z\n"
                  "v=2 2024-03-16T00:00:00Z\n");
}

TEST(numbers_that_tell_rows_apart_are_tags)
{
    expect_records("time,rh,nr\n"
                   "2024-03-14,50,7\n"
                   "2024-03-14,51,8\n"
                   "2024-03-15,52,7\n"
                   "2024-03-15,50,8\n",
                   "",
                   "nr=7 rh=50 2024-03-14T00:00:00Z\n"
                   "nr=8 rh=51 2024-03-14T00:00:00Z\n"
                   "nr=7 rh=52 2024-03-15T00:00:00Z\n"
                   "nr=8 rh=50 2024-03-15T00:00:00Z\n");
    expect_mention("time,buoy,depth,t\n"
                   "2024-03-14,1,0.5,9.1\n"
                   "2024-03-14,1,2.5,8.2\n"
                   "2024-03-14,2,0.5,9.3\n"
                   "2024-03-14,2,2.5,8.4\n"
                   "2024-03-15,1,0.5,9.5\n"
                   "2024-03-15,1,2.5,8.6\n",
                   "", "Tags         'buoy', 'depth'");
    expect_mention("time,x,y\n"
                   "2024-03-14,1,0\n"
                   "2024-03-14,1,0\n"
                   "2024-03-14,2,1\n"
                   "2024-03-15,1,1\n"
                   "2024-03-15,2,0\n"
                   "2024-03-15,2,0\n",
                   "", "Tags         none");
    expect_records("time,STN,T\n"
                   "2024-03-14 00:00,260,1\n"
                   "2024-03-14 01:00,260,2\n"
                   "2024-03-14 00:30,280,3\n"
                   "2024-03-14 01:30,280,4\n",
                   "",
                   "STN=260 T=1 2024-03-14T00:00:00Z\n"
                   "STN=260 T=2 2024-03-14T01:00:00Z\n"
                   "STN=280 T=3 2024-03-14T00:30:00Z\n"
                   "STN=280 T=4 2024-03-14T01:30:00Z\n");
    expect_mention("time,week,T\n"
                   "2024-03-14,11,1\n"
                   "2024-03-15,11,2\n"
                   "2024-03-07,10,3\n"
                   "2024-03-08,10,4\n",
                   "", "Tags         none");
}

TEST(quantities_in_one_column_stay_apart)
{
    expect_records("type,startDate,value\n"
                   "Steps,2024-03-14 08:00,100\n"
                   "Pulse,2024-03-14 09:00,60\n"
                   "Steps,2024-03-14 10:00,50\n",
                   "",
                   "type=Steps value=100 2024-03-14T08:00:00Z\n"
                   "type=Pulse value=60 2024-03-14T09:00:00Z\n"
                   "type=Steps value=50 2024-03-14T10:00:00Z\n");
}

TEST(times_that_start_over_are_asked_about)
{
    expect_advice("time,v\n"
                  "2024-03-14,1\n"
                  "2024-03-15,2\n"
                  "2024-03-14,3\n"
                  "2024-03-15,4\n",
                  "", "line 4: the times start over", "overlap=add",
                  "v=1 2024-03-14T00:00:00Z\n"
                  "v=2 2024-03-15T00:00:00Z\n"
                  "v=3 2024-03-14T00:00:00Z\n"
                  "v=4 2024-03-15T00:00:00Z\n");
    expect_advice("t,v\n"
                  "2024-10-27 02:00,1\n"
                  "2024-10-27 02:30,2\n"
                  "2024-10-27 02:00,3\n"
                  "2024-10-27 02:30,4\n",
                  "", "clocks were put back", "tz=Europe/Paris",
                  "v=1 2024-10-27T00:00:00Z\n"
                  "v=2 2024-10-27T00:30:00Z\n"
                  "v=3 2024-10-27T01:00:00Z\n"
                  "v=4 2024-10-27T01:30:00Z\n");
    expect_advice("time,ok,v\n"
                  "2024-03-14,yes,1\n"
                  "2024-03-15,yes,2\n"
                  "2024-03-14,no,3\n"
                  "2024-03-15,no,4\n",
                  "", "the times start over", "tag=ok",
                  "ok=yes v=1 2024-03-14T00:00:00Z\n"
                  "ok=yes v=2 2024-03-15T00:00:00Z\n"
                  "ok=no v=3 2024-03-14T00:00:00Z\n"
                  "ok=no v=4 2024-03-15T00:00:00Z\n");
    expect_mention("time,v\n"
                   "2024-03-14,1\n"
                   "2024-03-15,2\n"
                   "2024-03-16,3\n"
                   "2024-03-15,4\n"
                   "2024-03-17,5\n",
                   "", "the time steps back on line 5");
}

TEST(a_likely_sentinel_is_named)
{
    expect_mention("time,v\n"
                   "2024-03-14,2\n"
                   "2024-03-15,-9999.0\n"
                   "2024-03-16,4\n",
                   "", "--missing -9999.0 leaves it out");
    expect_records("time,v\n"
                   "2024-03-14,2\n"
                   "2024-03-15,-9999.0\n",
                   "missing=-9999.0", "v=2 2024-03-14T00:00:00Z\n");
    expect_mention("time;v\n"
                   "2024-03-14;12,5\n"
                   "2024-03-15;999,9\n"
                   "2024-03-16;999,9\n",
                   "", "--missing 999,9 leaves them out");
    expect_mention("time,v\n"
                   "2024-03-14,20.5\n"
                   "2024-03-15,-127\n",
                   "", "--missing -127 ");
    expect_mention("time,v\n"
                   "2024-03-14,0\n"
                   "2024-03-15,5000\n"
                   "2024-03-16,-999\n",
                   "", "--missing -999 ");
    expect_mention("time,v\n"
                   "2024-03-14,997.5\n"
                   "2024-03-15,999.9\n"
                   "2024-03-16,998\n",
                   "",
                   "(--tz)\n"
                   "  Measurement");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(one_of_several_times_is_chosen),
                                       cmocka_unit_test(numbers_that_tell_rows_apart_are_tags),
                                       cmocka_unit_test(quantities_in_one_column_stay_apart),
                                       cmocka_unit_test(times_that_start_over_are_asked_about),
                                       cmocka_unit_test(a_likely_sentinel_is_named)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
