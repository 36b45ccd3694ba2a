#include "owner/support/hex.h"
#include "support/testing.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

TEST(every_byte_agrees_with_the_c_library)
{
    for (uint32_t value = 0; value < 256; value++) {
        uint8_t byte = (uint8_t)value;
        char text[3];
        char expected[3];
        tc_hex_encode(&byte, 1, text);
        (void)snprintf(expected, sizeof expected, "%02x", value);
        assert_string_equal(text, expected);

        const char pair[] = {(char)value, (char)value, '\0'};
        assert_int_equal(tc_hex_decode(pair, 2, &byte, 1), isxdigit((int32_t)value) != 0);
        if (isxdigit((int32_t)value))
            assert_int_equal(byte, strtoul(pair, NULL, 16));
        assert_false(tc_hex_decode(text, 1, &byte, 1));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_byte_agrees_with_the_c_library)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
