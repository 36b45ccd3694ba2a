#include "common/base/buffer.h"
#include "common/base/crypto.h"
#include "common/base/size_class.h"
#include "owner/support/cursor.h"
#include "support/testing.h"

#include <string.h>

TEST(a_cursor_reads_back_a_buffer_and_stops_at_its_end)
{
    TC_SCOPED(tc_buffer_free) tc_buffer buffer = {0};
    tc_buffer_put(&buffer, &(uint16_t){0x0201}, sizeof(uint16_t));
    tc_buffer_put_u32(&buffer, 7);
    tc_buffer_printf(&buffer, "%d", 5);
    assert_memory_equal(tc_buffer_text(&buffer), "\x01\x02\x07\0\0\0\x35", 8);

    tc_cursor cursor = tc_cursor_over(buffer.bytes, buffer.length);
    assert_int_equal(tc_cursor_u16(&cursor), 0x0201);
    assert_int_equal(tc_cursor_u32(&cursor), 7);
    assert_false(cursor.overrun);
    assert_int_equal(tc_cursor_u16(&cursor), 0);
    assert_int_equal(tc_cursor_u8(&cursor), 0);
    assert_true(cursor.overrun);
}

TEST(an_error_gains_its_place)
{
    tc_error error;
    assert_int_equal(tc_fail(&error, TC_ERR_INPUT, "bad %s", "date"), TC_ERR_INPUT);
    assert_int_equal(tc_error_prefix(&error, "line %d", 3), TC_ERR_INPUT);
    assert_string_equal(error.message, "line 3: bad date");
}

TEST(size_classes_are_the_next_power_of_two)
{
    const uint64_t cases[][2] = {{0, 1}, {1, 1}, {2, 2}, {3, 4}, {1024, 1024}, {1025, 2048}};
    for (size_t i = 0; i < TC_COUNT_OF(cases); i++)
        assert_int_equal(tc_size_class(cases[i][0]), cases[i][1]);
}

TEST(derived_keys_match_rfc_5869_case_3)
{
    uint8_t secret[22];
    uint8_t key[TC_KEY_BYTES];
    memset(secret, 0x0b, sizeof secret);
    tc_derive_key(secret, sizeof secret, NULL, 0, "", key);
    assert_memory_equal(key, "\x8d\xa4\xe7\x75\xa5\x63\xc1\x8f\x71\x5f\x80\x2a", 12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cursor_reads_back_a_buffer_and_stops_at_its_end),
        cmocka_unit_test(an_error_gains_its_place),
        cmocka_unit_test(size_classes_are_the_next_power_of_two),
        cmocka_unit_test(derived_keys_match_rfc_5869_case_3),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
