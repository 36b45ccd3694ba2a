/* JSON, Apple Health, NEM12 and the dumps of InfluxDB. */
#include "import/importing.h"
#include "support/testing.h"

TEST(json_records_are_rows)
{
    expect_records(
        "[{\"dateTime\": \"03/14/24 08:00:00\", \"value\": {\"bpm\": 60, \"ok\": true}},\n"
        " {\"dateTime\": \"03/14/24 08:00:05\", \"value\": {\"bpm\": \"61\", \"ok\": null}}]",
        "",
        "value.bpm=60,value.ok=true 2024-03-14T08:00:00Z\n"
        "value.bpm=61 2024-03-14T08:00:05Z\n");
    expect_records("{\"ts\": 1710374400, \"room\": \"a\", \"v\": 1.234}\n"
                   "{\"v\": 2, \"room\": \"b\", \"ts\": 1710374400}\n",
                   "",
                   "room=a v=1.234 2024-03-14T00:00:00Z\n"
                   "room=b v=2 2024-03-14T00:00:00Z\n");
    expect_records("{\"count\": 1, \"results\": [{\"consumption\": 0.5, \"interval_start\": "
                   "\"2024-03-14T08:00:00Z\",\n"
                   " \"interval_end\": \"2024-03-14T08:30:00Z\"}], \"generated\": \"2024-04-01\"}",
                   "", "consumption=0.5 2024-03-14T08:00:00Z\n");
    expect_records("[[{\"entity_id\": \"door\", \"state\": \"on\", \"last_changed\": "
                   "\"2024-03-14T08:00:00Z\"}],\n"
                   " [{\"entity_id\": \"temp\", \"state\": \"20.5\", \"last_changed\": "
                   "\"2024-03-14T09:00:00Z\"}]]",
                   "",
                   "entity_id=door state=1 2024-03-14T08:00:00Z\n"
                   "entity_id=temp state=20.5 2024-03-14T09:00:00Z\n");
    expect_records(
        "{\"calendarDate\": \"2024-03-14\", \"keys\": [{\"key\": \"bpm\", \"index\": 1}],\n"
        " \"values\": [[1710403200000, 60], [1710403320000, null]]}",
        "", "column2=60 2024-03-14T08:00:00Z\n");
    expect_records("{\"watts\": {\"2024-03-14 08:00\": 5, \"2024-03-14 09:00\": 7}, \"timezone\": "
                   "\"Europe/Berlin\"}",
                   "",
                   "value=5 2024-03-14T07:00:00Z\n"
                   "value=7 2024-03-14T08:00:00Z\n");
    expect_records("{\"time\": \"2024-03-14\", \"n\": 9007199254740993, \"labels\": [\"a\"]}", "",
                   "n=9007199254740993i 2024-03-14T00:00:00Z\n");
    expect_records("// A comment\n"
                   "[{\"t\": 1710374400, \"modifiedAt\": 1710903200, \"v\": 1}]",
                   "", "v=1 2024-03-14T00:00:00Z\n");
}

TEST(json_records_inherit_from_those_around_them)
{
    expect_records("{\"metrics\": [{\"data\": [{\"date\": \"2024-03-14\", \"qty\": 60}], \"name\": "
                   "\"pulse\"},\n"
                   " {\"name\": \"steps\", \"data\": [{\"date\": \"2024-03-15\", \"qty\": 900}]}]}",
                   "",
                   "name=pulse qty=60 2024-03-14T00:00:00Z\n"
                   "name=steps qty=900 2024-03-15T00:00:00Z\n");
    expect_records("{\"groups\": [{\"measures\": [{\"type\": 1, \"value\": 70}, {\"type\": 6, "
                   "\"value\": 20}], \"date\": 1710374400},\n"
                   " {\"date\": 1710460800, \"measures\": [{\"type\": 1, \"value\": 71}, "
                   "{\"type\": 6, \"value\": 21}]}]}",
                   "",
                   "type=1 value=70 2024-03-14T00:00:00Z\n"
                   "type=6 value=20 2024-03-14T00:00:00Z\n"
                   "type=1 value=71 2024-03-15T00:00:00Z\n"
                   "type=6 value=21 2024-03-15T00:00:00Z\n");
    expect_records(
        "{\"date\": \"2024-03-14\", \"dataset\": [{\"time\": \"08:00:00\", \"value\": 60}]}", "",
        "value=60 2024-03-14T08:00:00Z\n");
    expect_records("{\"sun\": [{\"t\": \"2024-03-14\", \"v\": 1}], \"grid\": [{\"t\": "
                   "\"2024-03-15\", \"v\": 2}]}",
                   "",
                   "table=sun v=1 2024-03-14T00:00:00Z\n"
                   "table=grid v=2 2024-03-15T00:00:00Z\n");
    expect_records(
        "{\"series\": [{\"name\": \"a\", \"columns\": [\"time\", \"x\"], \"values\": [[1710374400, "
        "1]]},\n"
        " {\"name\": \"b\", \"columns\": [\"time\", \"y\"], \"values\": [[1710374400, 2]]}]}",
        "",
        "name=a x=1 2024-03-14T00:00:00Z\n"
        "name=b y=2 2024-03-14T00:00:00Z\n");
    expect_records(
        "{\"result\": [{\"metric\": {\"job\": \"a\"}, \"values\": [[1710374400, \"1\"]]},\n"
        " {\"metric\": {\"job\": \"b\"}, \"values\": [[1710460800, \"2\"]]}]}",
        "",
        "metric.job=a column2=1 2024-03-14T00:00:00Z\n"
        "metric.job=b column2=2 2024-03-15T00:00:00Z\n");
}

TEST(other_json_is_refused)
{
    expect_refusal("[{\"time\": \"2024-03-14\", \"v\": 1},\n"
                   " {\"time\": ",
                   "", "line 2: the file is not valid JSON");
    expect_refusal("{\"hourly\": {\"time\": [\"2024-03-14\", \"2024-03-15\"], \"v\": [1, 2]}}", "",
                   "plain values such as 'hourly.time'");
    expect_refusal("[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[", "", "32 levels");
    expect_advice("[{\"v\": 1, \"x\": 1710374400}]", "", "no column holds a date", "time=x",
                  "v=1 2024-03-14T00:00:00Z\n");
    expect_advice("{\"t\": \"2024-03-14\", \"v\": 1}\n"
                  "{\"t\": \"2024-0x-15\", \"v\": 2}\n",
                  "", "line 2: cannot read the time", "bad-rows=skip",
                  "v=1 2024-03-14T00:00:00Z\n");
}

TEST(apple_health_gives_a_field_for_each_type)
{
    expect_records(
        "<?xml version=\"1.0\"?>\n"
        "<!DOCTYPE HealthData [\n"
        "<!ATTLIST Broken <!ELEMENT\n"
        "]>\n"
        "<HealthData>\n"
        "<Record type=\"HKQuantityTypeIdentifierStepCount\" sourceName=\"A&amp;B\v"
        "\" unit=\"count\"\n"
        " creationDate=\"2024-03-20 09:00:00 +0100\" startDate=\"2024-03-14 08:00:00 +0100\" "
        "value=\"100\">\n"
        "<MetadataEntry key=\"k\" value=\"1\"/></Record>\n"
        "<Correlation><Record type=\"T\" startDate=\"2024-03-14\" value=\"1\"/></Correlation>\n"
        "<Record type=\"HKCategoryTypeIdentifierSleepAnalysis\" startDate=\"2024-03-14 01:00:00 "
        "+0000\"\n"
        " endDate=\"2024-03-14 01:30:00 +0000\" "
        "value=\"HKCategoryValueSleepAnalysisAsleepDeep\"/>\n"
        "</HealthData>",
        "",
        "apple_health,source=A&B,unit=count StepCount=100 2024-03-14T07:00:00Z\n"
        "apple_health,state=AsleepDeep,unit=s SleepAnalysis=1800 2024-03-14T01:00:00Z\n");
    expect_records(
        "<?xml version=\"1.0\"?>\n"
        "<HealthData>\n"
        "<Workout workoutActivityType=\"HKWorkoutActivityTypeRunning\" duration=\"30\" "
        "durationUnit=\"min\"\n"
        " sourceVersion=\"9.1\" startDate=\"2024-03-14 08:00:00 +0000\">\n"
        "<WorkoutStatistics type=\"HKQuantityTypeIdentifierHeartRate\" startDate=\"a\" "
        "startDate=\"b\"\n"
        " average=\"150\" unit=\"bpm\"/></Workout>\n"
        "<ActivitySummary dateComponents=\"2024-03-14\" appleStandHours=\"11\"/></HealthData>",
        "",
        "apple_health,activity=Running,unit=min Workout_duration=30 2024-03-14T08:00:00Z\n"
        "apple_health,activity=Running,unit=bpm Workout_HeartRate_average=150 "
        "2024-03-14T08:00:00Z\n"
        "apple_health ActivitySummary_appleStandHours=11 2024-03-14T00:00:00Z\n");
    expect_advice("<?xml version=\"1.0\"?>\n"
                  "<HealthData>\n"
                  "<Record type=\"T\" startDate=\"soon\" value=\"1\"/>\n"
                  "<Record type=\"T\" startDate=\"2024-03-14\" value=\"2\"/></HealthData>",
                  "", "line 3: cannot read the time", "bad-rows=skip",
                  "apple_health T=2 2024-03-14T00:00:00Z\n");
}

TEST(other_xml_is_refused_and_no_entity_is_expanded)
{
    expect_refusal("<?xml version=\"1.0\"?>\n"
                   "<feed><start>1710374400</start></feed>",
                   "", "the file is XML");
    expect_refusal("<gpx><time>2024-03-14</time></gpx>", "", "the file is XML");
    expect_refusal("<?xml version=\"1.0\"?>\n"
                   "<HealthData>\n"
                   "<Record type=\"T\" startDate=\"2024-03-14\" value=\"1\"/>\n"
                   "<Rec",
                   "", "line 4: the XML is damaged or cut short");
    expect_refusal("<!DOCTYPE HealthData [<!ENTITY e SYSTEM \"absent.txt\">]>\n"
                   "<HealthData>&e;</HealthData>",
                   "", "line 2: the XML is damaged or cut short: undefined entity");
    expect_records("<DATE>,<CLOSE>\n"
                   "2024-03-14,1\n",
                   "", "<CLOSE>=1 2024-03-14T00:00:00Z\n");
}

TEST(nem12_keeps_its_meters_apart)
{
    expect_records("100,NEM12,202403150000,A,B\n"
                   "200,N1,E1B1,1,E1,,,kWh,720,\n"
                   "300,20240314,1,2,A,,,,\n"
                   "400,1,2,A,,\n"
                   "300,20240315,0,0,N,,,,\n"
                   "200,N1,E1B1,2,B1,,,kWh,1440,\n"
                   "300,20240314,3,A,,,,\n"
                   "900\n",
                   "",
                   "nmi=N1,suffix=E1,unit=kWh value=1 2024-03-13T14:00:00Z\n"
                   "nmi=N1,suffix=E1,unit=kWh value=2 2024-03-14T02:00:00Z\n"
                   "nmi=N1,suffix=B1,unit=kWh value=3 2024-03-13T14:00:00Z\n");
    expect_advice("100,NEM12\n"
                  "200,N1,E1,1,E1,,,kWh,1440,\n"
                  "300,20240314,1,2,A\n"
                  "300,20240315,3,A\n",
                  "", "line 3: a 300 row needs", "bad-rows=skip",
                  "nmi=N1,suffix=E1,unit=kWh value=3 2024-03-14T14:00:00Z\n");
    expect_refusal("100,NEM13,202403150000,A,B\n"
                   "250,N1,11,1,11,,,E,412,20240101000000\n",
                   "", "NEM13");
    expect_records("Usage\n"
                   "Name,Ada\n"
                   "200,N1,E1,1,E1,,,kWh,120,\n"
                   "300,20240314,3,,,,,,,,,,,,A\n",
                   "", "nmi=N1,suffix=E1,unit=kWh value=3 2024-03-13T14:00:00Z\n");
}

TEST(in_a_dump_the_last_value_of_a_time_counts)
{
    expect_records("# DML\n"
                   "# CONTEXT-DATABASE:a\n"
                   "m v=1,w=1 1710374400\n"
                   "m v=2 1710374460\n"
                   "# writing wal data\n"
                   "m v=3 1710374400\n"
                   "# CONTEXT-DATABASE:b\n"
                   "m v=4 1710374460\n",
                   "",
                   "w=1 2024-03-14T00:00:00Z\n"
                   "v=2 2024-03-14T00:01:00Z\n"
                   "v=3 2024-03-14T00:00:00Z\n"
                   "v=4 2024-03-14T00:01:00Z\n");
    expect_records("m v=1 1710374400\n"
                   "m v=3 1710374400\n",
                   "",
                   "v=1 2024-03-14T00:00:00Z\n"
                   "v=3 2024-03-14T00:00:00Z\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(json_records_are_rows),
        cmocka_unit_test(json_records_inherit_from_those_around_them),
        cmocka_unit_test(other_json_is_refused),
        cmocka_unit_test(apple_health_gives_a_field_for_each_type),
        cmocka_unit_test(other_xml_is_refused_and_no_entity_is_expanded),
        cmocka_unit_test(nem12_keeps_its_meters_apart),
        cmocka_unit_test(in_a_dump_the_last_value_of_a_time_counts)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
