#include "owner/text/number.h"
#include "support/testing.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static double from_bits(uint64_t bits)
{
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static void expect_printed(double value, const char *expected)
{
    char text[TC_NUMBER_TEXT_BYTES];
    assert_int_equal(tc_float_print(value, text), strlen(expected));
    assert_string_equal(text, expected);
}

TEST(floats_print_as_influxdb_does)
{
    expect_printed(0, "0");
    expect_printed(-0.0, "-0");
    expect_printed(1200, "1200");
    expect_printed(-0.25, "-0.25");
    expect_printed(0.1 + 0.2, "0.30000000000000004");
    expect_printed(1e-6, "0.000001");
    expect_printed(1.5e-7, "1.5e-7");
    expect_printed(1e20, "100000000000000000000");
    expect_printed(1e21, "1e+21");
    expect_printed(0x1p-44, "5.684341886080802e-14");
    expect_printed(5e-324, "5e-324");
    expect_printed(-1.7976931348623157e308, "-1.7976931348623157e+308");
    expect_printed(-INFINITY, "-Inf");
    expect_printed(NAN, "NaN");
}

/* The fewest digits that printf needs, which can only be too many at a power of two. */
static void expect_shortest(double value)
{
    char text[TC_NUMBER_TEXT_BYTES], reference[40];
    tc_float_print(value, text);
    assert_true(strtod(text, NULL) == value);
    for (int32_t places = 0; places < 17; places++) {
        (void)snprintf(reference, sizeof reference, "%.*e", places, value);
        if (strtod(reference, NULL) == value)
            break;
    }
    int32_t exponent = 0;
    if (frexp(value, &exponent) != 0.5 && strtold(text, NULL) != strtold(reference, NULL))
        fail_msg("%s is not %s", text, reference);
}

TEST(floats_print_shortest)
{
    uint64_t seed = 1;
    for (int32_t exponent = -1074; exponent < 1024; exponent++)
        expect_shortest(ldexp(1, exponent));
    for (uint32_t i = 0; i < 10000; i++) {
        const uint64_t exponent = i % 8 == 0 ? seeded_below(&seed, 2047) : 980 + i % 100;
        expect_shortest(from_bits(exponent << 52 | seeded_next(&seed) >> 12));
        expect_shortest((double)seeded_below(&seed, 1000000) / pow(10, i % 12));
    }
}

static void expect_scanned(const char *text)
{
    char *stop = NULL;
    const double expected = strtod(text, &stop);
    double value = 0;
    const char *end = tc_float_scan(text, text + strlen(text), &value);
    if (isinf(expected) || stop == text)
        assert_null(end);
    else if (end != stop || value != expected)
        fail_msg("%s reads as %a, not %a", text, value, expected);
}

TEST(floats_scan_as_strtod_does)
{
    static const char *const texts[] = {"",
                                        "-",
                                        ".",
                                        "5.",
                                        "-.5",
                                        "1e",
                                        "1e+",
                                        "1E5x",
                                        "0",
                                        "-0",
                                        "1e309",
                                        "1e-400",
                                        "0e9999",
                                        "9007199254740993",
                                        "0.00000000000000000000000",
                                        "1e99999999999999999999",
                                        "2.4703282292062328e-324"};
    for (size_t i = 0; i < TC_COUNT_OF(texts); i++)
        expect_scanned(texts[i]);
    char text[1200];
    (void)snprintf(text, sizeof text, "9007199254740993.%01000d", 1);
    expect_scanned(text);

    uint64_t seed = 2;
    for (uint32_t i = 0; i < 100000; i++) {
        const size_t count = 2 + seeded_below(&seed, 22);
        for (size_t j = 0; j < count; j++)
            text[j] = (char)('0' + seeded_below(&seed, 10));
        text[seeded_below(&seed, count)] = '.';
        (void)snprintf(text + count, 16, "e%d", (int32_t)seeded_below(&seed, 50) - 30);
        expect_scanned(text);
    }
}

/* Text with eight bytes or more to its end is read by words. */
TEST(words_of_digits_scan_and_print_as_the_c_library_does)
{
    static const char alphabet[] = "00112345678999..e/:, \260\377";
    uint64_t seed = 9;
    uint32_t short_decimals = 0;
    for (uint32_t round = 0; round < 100000; round++) {
        char text[TC_NUMBER_TEXT_BYTES] = {0}, *stop;
        text[0] = (char)('0' + round % 10);
        for (size_t i = 1; i < 12; i++)
            text[i] = alphabet[seeded_below(&seed, sizeof alphabet - 1)];
        const double expected = strtod(text, &stop);
        double real = 0;
        assert_ptr_equal(tc_float_scan(text, text + 12, &real), isinf(expected) ? NULL : stop);
        assert_true(real == expected);
        const char *end = tc_short_decimal_scan(text, text + 12, &real);
        assert_true(end == NULL || (end == stop && real == expected));
        short_decimals += end != NULL;
        assert_int_equal(tc_count_digits(text, text + 12), strspn(text, "0123456789"));

        const uint64_t whole = seeded_below(&seed, UINT64_MAX) >> round % 64;
        char printed[TC_NUMBER_TEXT_BYTES];
        const int32_t length = snprintf(text, sizeof text, "%" PRIu64, whole);
        assert_int_equal(tc_unsigned_print(whole, printed), length);
        assert_string_equal(printed, text);
        uint64_t scanned = 0;
        assert_ptr_equal(tc_unsigned_scan(text, text + sizeof text, &scanned), text + length);
        assert_int_equal(scanned, whole);
    }
    assert_true(short_decimals > 5000);
}

TEST(integers_keep_their_range)
{
    char text[TC_NUMBER_TEXT_BYTES];
    int64_t value = 0;
    const size_t length = tc_integer_print(INT64_MIN, text);
    assert_string_equal(text, "-9223372036854775808");
    assert_non_null(tc_integer_scan(text, text + length, &value));
    assert_true(value == INT64_MIN);
    assert_null(tc_integer_scan(text + 1, text + length, &value));

    uint64_t magnitude = 0;
    assert_non_null(tc_unsigned_scan(text, text + tc_unsigned_print(UINT64_MAX, text), &magnitude));
    assert_true(magnitude == UINT64_MAX);
    text[19]++;
    assert_null(tc_unsigned_scan(text, text + 20, &magnitude));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(floats_print_as_influxdb_does), cmocka_unit_test(floats_print_shortest),
        cmocka_unit_test(floats_scan_as_strtod_does),
        cmocka_unit_test(words_of_digits_scan_and_print_as_the_c_library_does),
        cmocka_unit_test(integers_keep_their_range)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
