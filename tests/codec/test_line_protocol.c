#include "common/base/memory.h"
#include "common/summary/settings.h"
#include "owner/codec/line_protocol.h"
#include "support/testing.h"

#include <inttypes.h>
#include <jansson.h>
#include <openssl/evp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Good lines as we would write them, bad ones as "number: problem". */
static void expect_parsed(const char *text, const char *precision, const char *expected)
{
    int64_t unit = 0;
    assert_true(tc_precision_parse(precision, &unit));
    tc_line_parser *parser = tc_line_parser_create();
    tc_line_parser_start(parser, text, strlen(text), unit, 7 * TC_SECOND + 1);
    TC_SCOPED(tc_buffer_free) tc_buffer out = {0};
    for (tc_line line; tc_line_parser_next(parser, &line);) {
        if (line.problem != NULL)
            tc_buffer_printf(&out, "%" PRIu64 ": %s\n", line.number, line.problem);
        else
            tc_line_put(&out, &line.record);
    }
    tc_line_parser_destroy(parser);
    assert_string_equal(tc_buffer_text(&out), expected);
}

TEST(ordinary_variants_are_accepted)
{
    expect_parsed("\xef\xbb\xbf m,b=2,a=1 v=1,w=t 5 \r\n\r\n# note\nm v=2i\r\n", "s",
                  "m,a=1,b=2 v=1,w=true 5000000000\nm v=2i 7000000000\n");
    expect_parsed("m v=1,w=2,v=3u -2", "h", "m v=3u,w=2 -7200000000000\n");
    expect_parsed("m v=1 3", "us", "m v=1 3000\n");
    int64_t unit = 0;
    assert_false(tc_precision_parse("d", &unit) || tc_precision_parse("seconds", &unit));
}

TEST(a_bad_line_spoils_only_itself)
{
    expect_parsed("a v=1 1\nb v=\nc s=\"x\ny\" 2\nd v=1 9223372037\ne s=\"open\nf v=1 3", "s",
                  "a v=1 1000000000\n2: missing field value\nc s=\"x\ny\" 2000000000\n"
                  "5: time outside range -9223372036854775806 - 9223372036854775806\n"
                  "6: unbalanced quotes\nf v=1 3000000000\n");
}

TEST(a_stray_byte_in_a_string_costs_no_number)
{
    expect_parsed("m s=\"20\260C\",v=1,t=\"é\",u=\"\342\202\" 1", "",
                  "m s=\"20\ufffdC\",v=1,t=\"é\",u=\"\ufffd\ufffd\" 1\n");
    expect_parsed("\260 v=1\nm,\260=a v=1\nm,a=\260 v=1\nm \260=1\nm s=\"\260\"", "",
                  "1: invalid UTF-8\n2: invalid UTF-8\n3: invalid UTF-8\n4: invalid UTF-8\n"
                  "5: invalid UTF-8\n");
}

TEST(a_refused_lines_string_is_not_read_as_lines)
{
    expect_parsed("a v=NaN,s=\"x\nforged v=1 1\n\" 1\nb\n", "",
                  "1: invalid number\n4: missing fields\n");
}

/* The parser remembers the last line's keys. */
TEST(a_line_reads_the_same_whatever_came_before_it)
{
    static const char *const keys[] = {"a",
                                       "ab",
                                       "usage_user",
                                       "usage_usex",
                                       "usage_user_2",
                                       "usagE_user_2",
                                       "a\\ b",
                                       "a\\",
                                       "é",
                                       "\260",
                                       ""};
    static const char *const values[] = {"1.5",       "2i",       "-.5",  "1.5e3", "t",
                                         "\"x,a=1\"", "\"\260\"", "1.5x", ""};
    uint64_t seed = 3;
    tc_line_parser *parser = tc_line_parser_create();
    const char *chosen[4] = {"a", "ab", "usage_user", "usage_user_2"};
    uint32_t with_ids = 0;
    for (uint32_t round = 0; round < 3000; round++) {
        if (seeded_below(&seed, 3) == 0)
            chosen[seeded_below(&seed, 4)] =
                keys[seeded_below(&seed, round % 8 ? 6 : TC_COUNT_OF(keys))];
        TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
        for (uint64_t i = 0, count = 1 + seeded_below(&seed, 4); i < count; i++)
            tc_buffer_printf(&text, "%s%s=%s", i == 0 ? "m " : ",", chosen[i],
                             values[seeded_below(&seed, round % 4 ? 6 : TC_COUNT_OF(values))]);
        tc_buffer_put_text(&text, round % 2 ? " 1700000000" : "");
        TC_SCOPED(tc_buffer_free) tc_buffer found = {0};
        tc_line line;
        tc_line_parser_start(parser, (const char *)text.bytes, text.length, 1, 7 * TC_SECOND + 1);
        assert_true(tc_line_parser_next(parser, &line));
        if (line.problem != NULL)
            tc_buffer_printf(&found, "1: %s\n", line.problem);
        else
            tc_line_put(&found, &line.record);
        with_ids += line.problem == NULL && line.record.fields[0].key_id != 0;
        expect_parsed(tc_buffer_text(&text), "", tc_buffer_text(&found));
    }
    assert_true(with_ids > 300);
    tc_line_parser_destroy(parser);
}

TEST(a_line_shows_its_own_text)
{
    const char text[] = "  m v=1 5 \r\nbad line\r\n";
    tc_line_parser *parser = tc_line_parser_create();
    tc_line_parser_start(parser, text, strlen(text), 1, 0);
    tc_line line;
    assert_true(tc_line_parser_next(parser, &line) && line.text == text + 2 && line.length == 7);
    assert_true(tc_line_parser_next(parser, &line) && line.text == text + 12 && line.length == 8);
    assert_false(tc_line_parser_next(parser, &line));
    tc_line_parser_destroy(parser);
}

static void expect_limit(const char *start, const char *item, size_t count, const char *end,
                         const char *expected)
{
    TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
    tc_buffer_put_text(&text, start);
    for (size_t i = 0; i < count; i++)
        tc_buffer_printf(&text, ",k%zu=%s", i, item);
    tc_buffer_put_text(&text, end);
    expect_parsed(tc_buffer_text(&text), "", expected);
}

TEST(limits_are_named)
{
    expect_limit("m", "x", TC_MAX_LINE_TAGS + 1, " v=1", "1: more tags than the limit of 256\n");
    expect_limit("m v=1", "1", TC_MAX_LINE_FIELDS, "", "1: more fields than the limit of 4096\n");
    char digits[1025] = {0};
    memset(digits, '0', sizeof digits - 1);
    expect_limit("m v=1", digits, 1024, "\nn v=1 1",
                 "1: line is longer than the limit of 1 MiB\nn v=1 1\n");
}

static const json_t *find_pair(const json_t *pairs, const char *key)
{
    for (size_t i = json_array_size(pairs); i-- > 0;)
        if (strcmp(json_string_value(json_object_get(json_array_get(pairs, i), "key")), key) == 0)
            return json_object_get(json_array_get(pairs, i), "value");
    return NULL;
}

static bool field_matches(const tc_field *field, const json_t *typed)
{
    static const char *const types[] = {"float", "int", "bool", "string", "uint"};
    const json_t *value = json_object_get(typed, types[field->type]);
    if (value == NULL)
        return false;
    switch (field->type) {
    case TC_FIELD_FLOAT:
        return json_number_value(value) == field->value.real;
    case TC_FIELD_BOOLEAN:
        return json_is_true(value) == field->value.integer;
    case TC_FIELD_STRING:
        return strcmp(json_string_value(value), field->text) == 0;
    default:
        return json_integer_value(value) == field->value.integer;
    }
}

static bool record_matches(const tc_record *record, const json_t *point)
{
    const json_t *tags = json_object_get(point, "tags"), *fields = json_object_get(point, "fields");
    bool same =
        point != NULL && record->time == json_integer_value(json_object_get(point, "time")) &&
        strcmp(record->measurement, json_string_value(json_object_get(point, "name"))) == 0 &&
        record->tag_count == json_array_size(tags) &&
        record->field_count == json_array_size(fields);
    for (uint32_t i = 0; same && i < record->tag_count; i++) {
        const char *value = json_string_value(find_pair(tags, record->tags[i].key));
        same = value != NULL && strcmp(value, record->tags[i].value) == 0;
    }
    for (uint32_t i = 0; same && i < record->field_count; i++)
        same = field_matches(&record->fields[i], find_pair(fields, record->fields[i].key));
    return same;
}

static char *case_text(const json_t *text)
{
    const char *base64 = json_string_value(json_object_get(text, "binary"));
    if (base64 == NULL)
        return tc_text_copy(json_string_value(text), json_string_length(text));
    uint8_t *bytes = tc_alloc(strlen(base64), 1);
    EVP_DecodeBlock(bytes, (const uint8_t *)base64, (int32_t)strlen(base64));
    return (char *)bytes;
}

static bool case_passes(tc_line_parser *parser, const json_t *input, const json_t *output)
{
    TC_SCOPED(tc_free_pointer) char *text = case_text(json_object_get(input, "text"));
    int64_t unit = 0;
    assert_true(
        tc_precision_parse(json_string_value(json_object_get(input, "precision")) + 1, &unit));
    tc_line_parser_start(parser, text, strlen(text), unit,
                         json_integer_value(json_object_get(input, "defaultTime")));
    const json_t *points = json_object_get(output, "result");
    bool refused = false, same = true;
    size_t count = 0;
    for (tc_line line; tc_line_parser_next(parser, &line); count++) {
        refused |= line.problem != NULL;
        same = same && !refused && record_matches(&line.record, json_array_get(points, count));
    }
    return json_object_get(output, "error") != NULL ? refused
                                                    : same && count == json_array_size(points);
}

/* Jansson's integers are signed, so the largest unsigned one goes by its other name. */
static json_t *load_case(char *text)
{
    static const char renamed[] = "\"uint\":                  -1";
    char *largest = strstr(text, "\"uint\":18446744073709551615");
    if (largest != NULL)
        memcpy(largest, renamed, sizeof renamed - 1);
    return json_loads(text, 0, NULL);
}

#define DRAW(choices) (choices)[seeded_below(seed, TC_COUNT_OF(choices))]

/* Writes some awkward text after `start`, with a backslash before each of `escaped`. Returns it. */
static json_t *put_drawn_text(uint64_t *seed, char start, const char *escaped, tc_buffer *line)
{
    static const char *const pieces[] = {"a", "Z", "7", ",", " ", "=", "#", "é", "日", "'", "\\x"};
    TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
    tc_buffer_put(&text, &start, 1);
    for (uint64_t left = seeded_below(seed, 6); left > 0; left--)
        tc_buffer_put_text(&text, DRAW(pieces));
    if (strchr(escaped, '"') != NULL)
        tc_buffer_put_text(&text, seeded_below(seed, 2) ? "\"\n" : "\\");
    for (const char *next = tc_buffer_text(&text); *next != '\0'; next++)
        tc_buffer_printf(line, "%s%c", strchr(escaped, *next) != NULL ? "\\" : "", *next);
    return json_string(tc_buffer_text(&text));
}

static json_t *put_drawn_value(uint64_t *seed, tc_buffer *line)
{
    static const char *const values[][2] = {
        {"1", "{\"float\":1.0}"},
        {"-.5", "{\"float\":-0.5}"},
        {"1.25E+3", "{\"float\":1250.0}"},
        {"6e-300", "{\"float\":6e-300}"},
        {"-9223372036854775808i", "{\"int\":-9223372036854775808}"},
        {"9223372036854775807i", "{\"int\":9223372036854775807}"},
        {"18446744073709551615u", "{\"uint\":-1}"},
        {"t", "{\"bool\":true}"},
        {"True", "{\"bool\":true}"},
        {"FALSE", "{\"bool\":false}"},
    };
    if (seeded_below(seed, 4) > 0) {
        const char *const *value = DRAW(values);
        tc_buffer_put_text(line, value[0]);
        return json_loads(value[1], 0, NULL);
    }
    tc_buffer_put_text(line, "\"");
    json_t *text = put_drawn_text(seed, 's', "\"\\", line);
    tc_buffer_put_text(line, "\"");
    return json_pack("{so}", "string", text);
}

/* Writes a line's measurement, tags and fields. Returns them in the form of InfluxData's cases. */
static json_t *put_drawn_point(uint64_t *seed, tc_buffer *line)
{
    json_t *name = put_drawn_text(seed, 'm', ", ", line);
    json_t *tags = json_array(), *fields = json_array();
    for (uint64_t left = seeded_below(seed, 4); left > 0; left--) {
        tc_buffer_put_text(line, ",");
        json_t *key = put_drawn_text(seed, (char)('a' + left), ",= ", line);
        tc_buffer_put_text(line, "=");
        json_array_append_new(
            tags, json_pack("{soso}", "key", key, "value", put_drawn_text(seed, 'v', ",= ", line)));
    }
    for (uint64_t i = 0, count = 1 + seeded_below(seed, 3); i < count; i++) {
        tc_buffer_put_text(line, i == 0 ? " " : ",");
        json_t *key = put_drawn_text(seed, (char)('p' + i), ",= ", line);
        tc_buffer_put_text(line, "=");
        json_array_append_new(
            fields, json_pack("{soso}", "key", key, "value", put_drawn_value(seed, line)));
    }
    return json_pack("{sososo}", "name", name, "tags", tags, "fields", fields);
}

/* The twin of InfluxData's cases. A third of the lines have a fault after their last field. */
TEST(generated_decode_cases_pass)
{
    static const char *const faults[] = {",",
                                         ",z",
                                         ",z=",
                                         ",=1",
                                         ",z=1.2.3",
                                         ",z=1e",
                                         ",z=NaN",
                                         ",z=1e999",
                                         ",z=-1u",
                                         ",z=1.5i",
                                         ",z=tru",
                                         ",z=\"open",
                                         " 1.5",
                                         " 12x",
                                         " 1 2",
                                         ",z=9223372036854775808i",
                                         ",z=18446744073709551616u",
                                         " 9223372036854775808"};
    static const char *const precisions[] = {"1ns", "1us", "1ms", "1s"};
    tc_line_parser *parser = tc_line_parser_create();
    for (uint64_t number = 0; number < 2000; number++) {
        uint64_t position = number, *seed = &position;
        TC_SCOPED(tc_buffer_free) tc_buffer line = {0};
        json_t *point = put_drawn_point(seed, &line);
        int64_t time = (int64_t)seeded_below(seed, 4000000000) - 2000000000;
        if (number % 3 == 0)
            tc_buffer_put_text(&line, DRAW(faults));
        else
            tc_buffer_printf(&line, " %" PRId64, time);
        for (uint64_t i = 0; i < number % 4; i++)
            time *= 1000;
        json_object_set_new(point, "time", json_integer(time));
        json_auto_t *input =
            json_pack("{ssss}", "text", tc_buffer_text(&line), "precision", precisions[number % 4]);
        json_auto_t *output = json_pack("{s[o]}", number % 3 == 0 ? "error" : "result", point);
        if (!case_passes(parser, input, output))
            fail_msg("fails: %s", tc_buffer_text(&line));
    }
    tc_line_parser_destroy(parser);
}

TEST(influxdatas_decode_cases_pass)
{
    const char *path = SHARED_DATA "line-protocol/decode-cases.jsonl";
    need_shared_data(path);
    FILE *file = fopen(path, "re");
    assert_non_null(file);
    tc_line_parser *parser = tc_line_parser_create();
    size_t passed = 0;
    for (char text[1 << 14]; fgets(text, sizeof text, file) != NULL;) {
        json_t *entry = load_case(text);
        if (entry != NULL &&
            case_passes(parser, json_object_get(entry, "input"), json_object_get(entry, "output")))
            passed++;
        else
            print_error("fails: %s", text);
        json_decref(entry);
    }
    (void)fclose(file);
    tc_line_parser_destroy(parser);
    assert_int_equal(passed, 240);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ordinary_variants_are_accepted),
        cmocka_unit_test(a_bad_line_spoils_only_itself),
        cmocka_unit_test(a_stray_byte_in_a_string_costs_no_number),
        cmocka_unit_test(a_refused_lines_string_is_not_read_as_lines),
        cmocka_unit_test(a_line_reads_the_same_whatever_came_before_it),
        cmocka_unit_test(a_line_shows_its_own_text),
        cmocka_unit_test(limits_are_named),
        cmocka_unit_test(generated_decode_cases_pass),
        cmocka_unit_test(influxdatas_decode_cases_pass)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
