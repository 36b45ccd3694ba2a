#include "import/importing.h"
#include "support/testing.h"

#include <inttypes.h>
#include <string.h>

/* A table of one column, whose cells stand between bars. */
static const char *column_of(const char *cells, tc_buffer *text)
{
    tc_buffer_put_text(text, "time;v\n");
    for (uint32_t day = 1;; day++) {
        const size_t length = strcspn(cells, "|");
        tc_buffer_printf(text, "2024-01-%02" PRIu32 ";%.*s\n", day, (int32_t)length, cells);
        if (cells[length] == '\0')
            return tc_buffer_text(text);
        cells += length + 1;
    }
}

static void expect_values(const char *cells, const char *choices, const char *expected)
{
    TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer out = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer values = {0};
    column_of(cells, &text);
    import_bytes(text.bytes, text.length, choices, &out);
    for (const char *line = tc_buffer_text(&out); strncmp(line, "v=", 2) == 0;
         line = strchr(line, '\n') + 1)
        tc_buffer_printf(&values, "%s%.*s", values.length > 0 ? "|" : "",
                         (int32_t)strcspn(line + 2, " "), line + 2);
    if (strcmp(tc_buffer_text(&values), expected) != 0)
        fail_msg("%s gave %s", cells, tc_buffer_text(&out));
}

TEST(numbers_are_read_as_people_write_them)
{
    expect_values("1,234.5|1,234|12,34,567|1e3|+.5", "", "1234.5|1234|1234567|1000|0.5");
    expect_values("1.234,5|1.234|0,125|1,5E-2", "", "1234.5|1234|0.125|0.015");
    expect_values("1\u00a0234,5|1 234|1'234|1\u2019234", "", "1234.5|1234|1234|1234");
    expect_values("\u22121.5|(2.5)|3.5-|４２", "", "-1.5|-2.5|-3.5|42");
    expect_values("$1,200.50|-$3|$-4|($5)", "", "1200.5|-3|-4|-5");
    expect_values("45%|12,5 %", "", "45|12.5");
    expect_values("TRUE|no|On|0", "", "true|false|true|false");
}

TEST(an_ambiguous_mark_is_asked_about)
{
    expect_advice("time;v\n"
                  "2024-03-14;1,234\n"
                  "2024-03-15;5,678\n",
                  "", "line 2: '1,234' in column 'v' is ambiguous", "decimal=comma",
                  "v=1.234 2024-03-14T00:00:00Z\n"
                  "v=5.678 2024-03-15T00:00:00Z\n");
    expect_advice("time;v\n"
                  "2024-03-14;1.234\n"
                  "2024-03-15;5\n",
                  "", "--decimal point or --decimal comma", "decimal=comma",
                  "v=1234 2024-03-14T00:00:00Z\n"
                  "v=5 2024-03-15T00:00:00Z\n");
    expect_advice("time;v\n"
                  "2024-03-14;1.5\n"
                  "2024-03-15;2,5\n",
                  "", "both decimal marks", "decimal=point",
                  "v=1.5 2024-03-14T00:00:00Z\n"
                  "v_text=\"2,5\" 2024-03-15T00:00:00Z\n");
    expect_values("1,234", "decimal=comma", "1.234");
    expect_values("1,234", "decimal=point", "1234");
    expect_mention("time;a;b\n2024-01-01;1,234;0,5\n", "", "a=1.234,b=0.5");
    expect_mention("time,a\n2024-01-01,1.234\n", "", "a=1.234");
}

TEST(cells_that_are_left_out_are_counted)
{
    expect_values("1||?|n/a|NaN|#DIV/0!|-|-inf|2", "", "1|2");
    expect_mention("time;v\n"
                   "2024-03-14;1\n"
                   "2024-03-15;?\n"
                   "2024-03-16;\n"
                   "2024-03-17;2\n",
                   "", "2 cells empty or marked as missing, first on line 3: '?'");
    expect_mention("time;v\n"
                   "2024-03-14;1\n"
                   "2024-03-15;about 2\n"
                   "2024-03-16;3\n",
                   "type=v=float", "1 cell of 'v' holding no number, on line 3: 'about 2'");
    expect_values("1 kB|2 MB|3 kB|1,23,4|5", "type=v=float", "1000|2000000|3000");
    expect_values("-999|-999.00|-9990|-999.5", "missing=-999", "-9990|-999.5");
    expect_values("low|low|3", "type=v=float", "3");
}

TEST(large_integers_are_never_rounded_silently)
{
    expect_values("1|2", "", "1|2");
    expect_values("1|2.0", "type=v=integer", "1i|2i");
    expect_values("1|9007199254740993|-9223372036854775808", "",
                  "1i|9007199254740993i|-9223372036854775808i");
    expect_values("1e30|2.5", "", "1e+30|2.5");
    expect_advice("time;v\n"
                  "2024-03-14;0.5\n"
                  "2024-03-15;9007199254740993\n",
                  "", "line 3: a float would round", "type=v=float",
                  "v=0.5 2024-03-14T00:00:00Z\n"
                  "v=9007199254740992 2024-03-15T00:00:00Z\n");
    expect_advice("time;v\n"
                  "2024-03-14;99999999999999999999\n",
                  "", "--type 'v=float'", "type=v=float",
                  "v=100000000000000000000 2024-03-14T00:00:00Z\n");
    expect_values("0.5|9007199254740993", "type=v=float", "0.5|9007199254740992");
}

TEST(text_is_a_tag_only_if_it_tells_rows_apart)
{
    expect_mention("t,note,where,v\n2024-01-01,ok,a,1\n2024-01-01,ok,b,2\n2024-01-02,odd,a,3\n2024-"
                   "01-02,ok,b,4\n",
                   "", "Tags         'where'\n");
    expect_mention(
        "t,x,y,v\n2024-01-01,a,p,1\n2024-01-01,a,q,2\n2024-01-01,b,p,3\n2024-01-01,b,q,4\n", "",
        "Tags         'x', 'y'\n");
    expect_mention(
        "t,sensor_id,v\n2024-01-01,7,1\n2024-01-01,8,2\n2024-01-02,7,3\n2024-01-02,8,4\n", "",
        "sensor_id=7 v=1");
    expect_mention(
        "t,entity_id,v\n2024-01-01,a,1\n2024-01-02,b,2\n2024-01-03,a,3\n2024-01-04,b,4\n", "",
        "entity_id=a v=1");
    expect_mention("t,x,v\n2024-01-01,a,1\n2024-01-03,a,2\n2024-01-02,b,3\n2024-01-04,b,4\n", "",
                   "x=a v=1");
    expect_mention(
        "t,sky,v\n2024-01-01,sun,1\n2024-01-02,rain,2\n2024-01-03,sun,3\n2024-01-04,rain,4\n", "",
        "string: 'sky'\n  Tags         none");
    expect_mention("t,uuid,v\n2024-01-01,a,1\n2024-01-01,b,2\n2024-01-02,c,3\n2024-01-02,d,4\n", "",
                   "Tags         none");
    expect_records("t,room,v\n2024-01-01,e\xcc\x81,1\n2024-01-02,,2\n", "tag=room",
                   "room=é v=1 2024-01-01T00:00:00Z\nv=2 2024-01-02T00:00:00Z\n");
}

TEST(rows_far_apart_still_show_a_tag)
{
    TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
    tc_buffer_put_text(&text, "ts,x,v\n");
    for (uint32_t i = 0; i < 80000; i++)
        tc_buffer_printf(&text, "%" PRIu32 ",%c,1\n", 1700000000 + i * 7919 % 40000,
                         "ab"[i / 40000]);
    expect_mention(tc_buffer_text(&text), "", "80000 in 2 series");
}

TEST(flux_results_keep_their_types_and_tags)
{
    expect_records(
        "#group,false,false,true,false,false,true,true,true\r\n"
        "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,string,string,string\r\n"
        "#default,_result,,,,,,,\r\n"
        ",result,table,_start,_time,_value,_field,_measurement,host\r\n"
        ",,0,2020-01-01T00:00:00Z,2024-01-31T08:00:00Z,1.5,load,cpu,a\r\n\r\n"
        "#group,false,false,false,false,true,true\r\n"
        "#datatype,string,long,dateTime:RFC3339Nano,long,string,string\r\n"
        ",result,table,_time,_value,_field,_measurement\r\n"
        ",,1,2024-01-31T08:00:00.5Z,9007199254740993,free,mem\r\n",
        "",
        "cpu,host=a load=1.5 2024-01-31T08:00:00Z\nmem free=9007199254740993i "
        "2024-01-31T08:00:00.5Z\n");
    expect_records(",result,table,_time,_value,_field,_measurement,host\n,_result,0,2024-01-31T08:"
                   "00:00Z,2,load,cpu,7\n",
                   "", "cpu,host=7 load=2 2024-01-31T08:00:00Z\n");
}

TEST(extended_annotations_are_followed)
{
    expect_records(
        "#constant measurement,air\n#constant tag,site,north\n#timezone +0100\n"
        "#datatype tag,\"double:,.\",boolean,ignored,dateTime:02/01/2006 15:04\n#default x,,,,\n"
        "room,t,open,junk,when\n,\"1.234,5\",true,?,01/02/2024 09:00\n",
        "", "air,room=x,site=north t=1234.5,open=true 2024-02-01T08:00:00Z\n");
    expect_records("m|measurement,n|long|7,time|dateTime:number\nair,,1500000000\n", "",
                   "air n=7i 1970-01-01T00:00:01.5Z\n");
    expect_advice("#datatype long,dateTime\n"
                  "n,time\n"
                  "1.5,2024-03-13\n"
                  "2,2024-03-14\n",
                  "", "line 3: '1.5' in column 'n' is not of type integer", "bad-rows=skip",
                  "n=2i 2024-03-14T00:00:00Z\n");
    expect_refusal("#datatype colour,dateTime\nn,time\n", "",
                   "line 2: the data type 'colour' is not supported");
}

TEST(line_protocol_is_recognised_and_checked)
{
    expect_records("# DDL\rCREATE DATABASE x\rm v=1 1706731500\rm v=2 1706731501\r", "",
                   "v=1 2024-01-31T20:05:00Z\nv=2 2024-01-31T20:05:01Z\n");
    expect_records("m v=1 1000000000\n", "", "v=1 1970-01-01T00:00:01Z\n");
    expect_records("m v=1 1706731500\n", "precision=ns", "v=1 1970-01-01T00:00:01.7067315Z\n");
    expect_mention("m v=1,s=\"x\",u=18446744073709551615u\n", "", "1 string");
    expect_advice("m v=1 1\n"
                  "m v= 2\n",
                  "", "line 2: missing field value", "bad-rows=skip",
                  "v=1 1970-01-01T00:00:00.000000001Z\n");
    expect_refusal("m,a=1 v=1 1\nm,a=2 v=2i 2\n", "", "line 2: field type conflict");
}

TEST(strings_with_line_ends_survive_streaming)
{
    TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
    for (uint32_t i = 0; i < 5000; i++)
        tc_buffer_printf(&text, "m v=1,s=\"\n%0999d\n\" %" PRIu32 "\n", 0, i);
    tc_buffer_put_text(&text, "m v\n");
    expect_mention(tc_buffer_text(&text), "format=line-protocol bad-rows=skip",
                   "could not be read (--bad-rows), on line 15001");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(numbers_are_read_as_people_write_them),
                                       cmocka_unit_test(an_ambiguous_mark_is_asked_about),
                                       cmocka_unit_test(cells_that_are_left_out_are_counted),
                                       cmocka_unit_test(large_integers_are_never_rounded_silently),
                                       cmocka_unit_test(text_is_a_tag_only_if_it_tells_rows_apart),
                                       cmocka_unit_test(rows_far_apart_still_show_a_tag),
                                       cmocka_unit_test(flux_results_keep_their_types_and_tags),
                                       cmocka_unit_test(extended_annotations_are_followed),
                                       cmocka_unit_test(line_protocol_is_recognised_and_checked),
                                       cmocka_unit_test(strings_with_line_ends_survive_streaming)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
