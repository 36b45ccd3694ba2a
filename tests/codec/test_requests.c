#include "common/base/memory.h"
#include "owner/codec/csv_writer.h"
#include "owner/codec/gzip.h"
#include "owner/codec/line_protocol.h"
#include "owner/codec/remote_write.h"
#include "owner/support/text.h"
#include "support/testing.h"

#include <snappy-c.h>
#include <string.h>

#define ZLIB_CONST
#include <zlib.h>

static void put_gzip(tc_buffer *out, const void *bytes, uint32_t length)
{
    uint8_t packed[4096];
    z_stream stream = {
        .next_in = bytes, .avail_in = length, .next_out = packed, .avail_out = sizeof packed};
    assert_int_equal(deflateInit2(&stream, 9, Z_DEFLATED, MAX_WBITS + 16, 8, 0), Z_OK);
    assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
    tc_buffer_put(out, packed, stream.total_out);
    deflateEnd(&stream);
}

TEST(gzip_is_joined_checked_and_bounded)
{
    tc_error error;
    TC_SCOPED(tc_buffer_free) tc_buffer packed = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer out = {0};
    put_gzip(&packed, "one ", 4);
    put_gzip(&packed, "two", 3);
    assert_ok(tc_gzip_inflate(packed.bytes, packed.length, 7, &out, &error));
    assert_string_equal(tc_buffer_text(&out), "one two");
    assert_fails(tc_gzip_inflate(packed.bytes, packed.length - 1, 7, &out, &error), TC_ERR_INPUT,
                 "cut short");
    packed.bytes[packed.length - 5] ^= 1;
    assert_fails(tc_gzip_inflate(packed.bytes, packed.length, 7, &out, &error), TC_ERR_INPUT,
                 "damaged");

    TC_SCOPED(tc_free_pointer) uint8_t *zeros = tc_alloc(1 << 21, 1);
    packed.length = out.length = 0;
    put_gzip(&packed, zeros, 1 << 21);
    assert_fails(tc_gzip_inflate(packed.bytes, packed.length, 1000, &out, &error), TC_ERR_LIMIT,
                 "limit of 1000");
    assert_true(out.length < 1 << 17);
}

static tc_status collect(void *context, const tc_record *record, tc_error *error)
{
    (void)error;
    tc_line_put(context, record);
    return TC_OK;
}

static tc_status remote_write(const void *message, size_t size, size_t max_bytes, tc_buffer *out,
                              tc_error *error)
{
    size_t length = snappy_max_compressed_length(size);
    TC_SCOPED(tc_free_pointer) char *body = tc_alloc(length, 1);
    assert_int_equal(snappy_compress(message, size, body, &length), SNAPPY_OK);
    tc_remote_write_report report;
    TC_TRY(tc_remote_write_parse(body, length, max_bytes, collect, out, &report, error));
    *error = report.refusal;
    return report.refused_samples > 0 ? error->status : TC_OK;
}

TEST(remote_write_is_laid_out_as_influxdb_does)
{
    char message[] = "\012\064"
                     "\012\010\012\003job\022\001x"
                     "\012\016\012\010__name__\022\002up"
                     "\012\003\012\001e"
                     "\022\014\011\0\0\0\0\0\0\370\077\020\350\007"
                     "\022\003\020\320\017" /* a zero value is left out */
                     "\032\002\010\001";    /* metadata */
    message[1] = (char)(sizeof message - 1 - 2 - 4);
    tc_error error;
    TC_SCOPED(tc_buffer_free) tc_buffer out = {0};
    assert_ok(remote_write(message, sizeof message - 1, 100, &out, &error));
    assert_string_equal(tc_buffer_text(&out), "up,__name__=up,job=x value=1.5 1000000000\n"
                                              "up,__name__=up,job=x value=0 2000000000\n");
    assert_fails(remote_write(message, 20, 100, &out, &error), TC_ERR_INPUT, "not a remote write");
    assert_fails(remote_write(message, 20, 19, &out, &error), TC_ERR_LIMIT, "limit of 19");
    message[7] = '\0';
    assert_fails(remote_write(message, sizeof message - 1, 100, &out, &error), TC_ERR_INPUT,
                 "UTF-8");
}

TEST(empty_series_cannot_fill_memory)
{
    tc_error error;
    TC_SCOPED(tc_buffer_free) tc_buffer message = {0};
    for (size_t i = 0; i < 50000; i++)
        tc_buffer_put(&message, "\012\0", 2);
    assert_fails(remote_write(message.bytes, message.length, message.length, NULL, &error),
                 TC_ERR_LIMIT, "unpacks past");
}

TEST(names_stay_text_in_spreadsheets)
{
    static const char *const cases[][2] = {
        {"plain", "plain"},    {"a,b", "\"a,b\""},          {"5\" disk", "\"5\"\" disk\""},
        {"=1+1", "'=1+1"},     {" @SUM(A1)", "' @SUM(A1)"}, {"x;=1", "\"x;=1\""},
        {"-2,3", "\"'-2,3\""}, {"\tx", "\"'\tx\""}};
    for (size_t i = 0; i < TC_COUNT_OF(cases); i++) {
        TC_SCOPED(tc_buffer_free) tc_buffer out = {0};
        tc_csv_put_text(&out, cases[i][0]);
        assert_string_equal(tc_buffer_text(&out), cases[i][1]);
    }
}

TEST(names_stay_text_in_terminals)
{
    assert_string_equal(tc_excerpt_of_name("é\033[2J\n\302\233\377").text,
                        "é\\x1b[2J\\n\\u009b\\xff");
    char name[400] = {0};
    memset(name, '\1', sizeof name - 1);
    assert_non_null(strstr(tc_excerpt_of_name(name).text, "\\x01..."));
    assert_int_equal(tc_utf8_valid_length("a€\355\240\200", 7), 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(gzip_is_joined_checked_and_bounded),
                                       cmocka_unit_test(remote_write_is_laid_out_as_influxdb_does),
                                       cmocka_unit_test(empty_series_cannot_fill_memory),
                                       cmocka_unit_test(names_stay_text_in_spreadsheets),
                                       cmocka_unit_test(names_stay_text_in_terminals)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
