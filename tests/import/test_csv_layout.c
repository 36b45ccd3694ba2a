#include "common/base/memory.h"
#include "import/importing.h"
#include "owner/codec/csv_reader.h"
#include "support/testing.h"

#include <iconv.h>
#include <stdlib.h>

#define ROWS "2024-01-31 08:00,1.5,2\n2024-01-31 09:00,-3,4\n"
#define CLEAN "time,°C,b\n" ROWS

static const char clean_records[] =
    "°C=1.5,b=2 2024-01-31T08:00:00Z\n°C=-3,b=4 2024-01-31T09:00:00Z\n";

TEST(ordinary_variants_give_the_clean_result)
{
    static const char *const variants[] = {
        (CLEAN),
        ("\xef\xbb\xbf" CLEAN),
        ("time,\260C,b\n" ROWS),
        "time,°C,b\r\n2024-01-31 08:00,1.5,2\r\n\r\n  \n2024-01-31 09:00,-3,4",
        "time,°C,b\r2024-01-31 08:00,1.5,2\r2024-01-31 09:00,-3,4\r",
        "time;°C;b\n2024-01-31 08:00;1,5;2\n2024-01-31 09:00;-3;4\n;;\n",
        "sep=|\ntime|°C|b\n2024-01-31 08:00|1.5|2\n2024-01-31 09:00|-3|4\n",
        "time\t°C\tb\t\n2024-01-31 08:00\t1.5\t2\t\n2024-01-31 09:00\t-3\t4\t\n",
        "date  time  °C b\n2024-01-31 08:00  1.5 2\n 2024-01-31 09:00   -3 4\n",
        "\"time\", \"°C\" ,b \n\"2024-01-31 08:00\", \"1,5\",=\"2\"\n2024-01-31 09:00, -3, 4\n",
        "°C,b,time\n1.5,2,2024-01-31 08:00\n-3,4,2024-01-31 09:00\n",
        ("Boiler report\n\n" CLEAN "Total,-1.5,6\n2 rows, exported 2024-02-01\n"),
        ("Exported,2024-02-01,\nSite,North,\n" CLEAN),
        ("2024-02-01\n# a \"comment\n# " CLEAN),
        ("When,Heat,Other\n" CLEAN),
        ("time,°C,b\nUTC,degrees,kWh\n" ROWS),
        "time,°C,b\n2024-01-31 08:00,1.5,2\ntime,°C,b\n# part 2\n2024-01-31 09:00,-3,4\n",
        ",time,°C,b\n0,2024-01-31 08:00,1.5,2\n1,2024-01-31 09:00,-3,4\n",
        "time,°C,b\n\"7\",2024-01-31 08:00,1.5,2\n\"8\",2024-01-31 09:00,-3,4\n",
        "time,°C,b,\n7,2024-01-31 08:00,1.5,2,\n8,2024-01-31 09:00,-3,4,\n",
        "time,°C,b\n2024-01-31 08:00,1.5,2,\n2024-01-31 09:00,-3,4,\n",
    };
    for (size_t i = 0; i < TC_COUNT_OF(variants); i++)
        expect_records(variants[i], "", clean_records);
    expect_records("time,v,note\n"
                   "2024-03-14 08:00,1,\"a,\n"
                   "\"\"b\"\"\"\n"
                   "2024-03-14 09:00,2,Несо Бо\n",
                   "",
                   "v=1,note=\"a, \\\"b\\\"\" 2024-03-14T08:00:00Z\n"
                   "v=2,note=\"Несо Бо\" 2024-03-14T09:00:00Z\n");
}

static void expect_encoded(const char *encoding, const char *text, const char *choices,
                           const char *expected)
{
    char encoded[1024], *out = encoded, *in = (char *)text;
    size_t room = sizeof encoded, left = strlen(text);
    iconv_t encoder = iconv_open(encoding, "UTF-8");
    assert_int_equal(iconv(encoder, &in, &left, &out, &room), 0);
    iconv_close(encoder);
    TC_SCOPED(tc_buffer_free) tc_buffer result = {0};
    import_bytes(encoded, sizeof encoded - room, choices, &result);
    if (strstr(tc_buffer_text(&result), expected) == NULL)
        fail_msg("%s gave %s", encoding, tc_buffer_text(&result));
}

TEST(encodings_are_found_or_asked_for)
{
    static const char *const encodings[] = {"UTF-16LE", "UTF-16BE", "UTF-16", "UTF-32"};
    for (size_t i = 0; i < TC_COUNT_OF(encodings); i++)
        expect_encoded(encodings[i], CLEAN, "", clean_records);
    expect_encoded("CP1252", CLEAN, "", "Windows-1252, a guess");
    expect_encoded("CP1251", "time,жара,b\n" ROWS, "", "refused: line 1: the byte 0xe6");
    expect_encoded("CP1251", "time,жара,b\n" ROWS, "encoding=windows-1251", "жара=1.5");
    expect_advice("time,\xb0"
                  "C,b\n" ROWS "\xe6\xe0\xf0\xe0\n",
                  "", "line 1: the byte 0xb0 is not UTF-8", "encoding=windows-1251", clean_records);
    expect_advice(CLEAN "caf\xe9\n", "ignore=2", "line 4: the byte 0xe9 is not UTF-8",
                  "encoding=latin1", "b=2 2024-01-31T08:00:00Z\nb=4 2024-01-31T09:00:00Z\n");
    expect_advice("time,\260C,b\n" ROWS, "encoding=utf-8", "byte 6 is not valid utf-8",
                  "encoding=latin1", clean_records);
    expect_refusal(CLEAN, "encoding=klingon", "unknown --encoding");
    expect_refusal("PK\3\4", "", "workbook");
    expect_refusal("{\"time\": 1}", "", "JSON");
}

TEST(names_are_made_plain_and_unique)
{
    expect_records("time,\"a\r\n b\",e\xcc\x81,é,\n2024-01-31,1,2,3,4\n", "",
                   "a\\ \\ b=1,é=2,é_4=3,column5=4 2024-01-31T00:00:00Z\n");
    expect_records("time,1,2\n2024-01-31,5,6\n", "", "1=5,2=6 2024-01-31T00:00:00Z\n");
    expect_mention("time,v\n2024-01-31,1\nx\033[2J,2\n", "", "'x\\x1b[2J'");
}

TEST(flags_override_the_layout)
{
    expect_mention(ROWS, "", "column2=1.5,column3=2 2024-01-31T08:00:00Z");
    expect_records(ROWS, "columns=,°C,b", clean_records);
    expect_records("time,x,y\nt,°C,b\n" ROWS, "header=2", clean_records);
    expect_records("time~°C~b\n2024-01-31 08:00~1.5~2\n2024-01-31 09:00~-3~4\n", "delimiter=~",
                   clean_records);
    expect_mention(CLEAN, "ignore=B measurement=n", "n °C=1.5 2024");
    expect_refusal(CLEAN, "tag=c", "no column 'c'; the columns are 'time', '°C', 'b'");
    expect_refusal(CLEAN, "tag=b ignore=3", "already named");
    expect_refusal(CLEAN, "overlap=maybe", "--overlap takes skip|add");
}

TEST(damage_is_refused_with_its_line)
{
    expect_refusal("", "", "empty");
    expect_refusal("time,v\n", "", "no rows of data");
    expect_advice("time~°C~b\n2024-01-31 08:00~1.5~2\n2024-01-31 09:00~-3~4\n", "",
                  "give their --delimiter", "delimiter=~", clean_records);
    expect_advice("a,b\n"
                  "1,1710374400\n",
                  "", "no column holds a date", "time=b", "a=1 2024-03-14T00:00:00Z\n");
    expect_advice("time,v\n"
                  "2024-03-14,12,5\n"
                  "2024-03-15,13,5\n",
                  "", "line 2: 3 cells for 2 columns", "columns=,,w",
                  "v=12,w=5 2024-03-14T00:00:00Z\n"
                  "v=13,w=5 2024-03-15T00:00:00Z\n");
    expect_records("time,v\n"
                   "2024-03-14,\"12,5\"\n",
                   "", "v=12.5 2024-03-14T00:00:00Z\n");
    expect_advice("id,when,v\n"
                  "1,2024-03-13,12,5\n"
                  "1,2024-03-14,3\n"
                  "1,2024-03-15,4\n",
                  "", "line 2: 4 cells for 3 columns", "bad-rows=skip",
                  "id=1,v=3 2024-03-14T00:00:00Z\n"
                  "id=1,v=4 2024-03-15T00:00:00Z\n");
    expect_refusal(CLEAN "2024-02-01,\"1,2\n", "", "line 4: a quote opens here");
    expect_refusal(CLEAN "2024-02-01,\"1,2\n2024-02-02,\"3\",4\n", "",
                   "line 4: a quote opens here");
    expect_advice("t,v\n"
                  "2024-03-14,1\n"
                  "2024-0x-01,2\n"
                  "2024-03-15,3\n",
                  "", "line 3: cannot read the time '2024-0x-01'", "bad-rows=skip",
                  "v=1 2024-03-14T00:00:00Z\n"
                  "v=3 2024-03-15T00:00:00Z\n");
    expect_mention(CLEAN "2024-0x-01,1,2\n2024-02-01,1,2\n", "bad-rows=skip",
                   "1 row that could not be read (--bad-rows), on line 4");
    expect_mention(CLEAN "2024-02-01,1\n", "", "1 short row, first on line 4");
}

static void expect_limit(const char *start, const char *repeated, size_t count,
                         const char *expected)
{
    TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
    tc_buffer_put_text(&text, start);
    for (size_t i = 0; i < count; i++)
        tc_buffer_put_text(&text, repeated);
    tc_buffer_put_text(&text, "\n" ROWS);
    expect_refusal(tc_buffer_text(&text), "", expected);
}

TEST(limits_are_named)
{
    expect_limit(CLEAN, "x", TC_MAX_ROW_BYTES + 1,
                 "line 4: the row is longer than the limit of 1 MiB");
    expect_limit(CLEAN, ",", TC_MAX_COLUMNS, "line 4: more columns than the limit of 4096");
    expect_limit("time,a,", "b", 70000, "limit");
    expect_limit("#datatype dateTime,tag,double\n", "#constant tag,a,b\n", TC_MAX_COLUMNS + 1,
                 "limit of 4096");
    expect_limit("#datatype dateTime,tag,double\n", "#default a,b,c\n", 110000,
                 "annotations pass the limit");
    expect_refusal("1,2,3,4,5,6,7,8,9\n",
                   "time=1 time=2 time=3 time=4 time=5 time=6 time=7 time=8 time=9", "limit of 8");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(ordinary_variants_give_the_clean_result),
                                       cmocka_unit_test(encodings_are_found_or_asked_for),
                                       cmocka_unit_test(names_are_made_plain_and_unique),
                                       cmocka_unit_test(flags_override_the_layout),
                                       cmocka_unit_test(damage_is_refused_with_its_line),
                                       cmocka_unit_test(limits_are_named)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
