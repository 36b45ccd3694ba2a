/* The gaps that a client leaves before it shows itself to the host. */
#include "owner/client/connection/pace.h"
#include "support/testing.h"

#define MILLISECOND ((int64_t)1000000)

TEST(work_within_the_allowance_does_not_show)
{
    tc_pace pace = {.is_warm = true};
    tc_pace_note_reply(&pace, 125000);
    for (int64_t worked = 0; worked <= 2 * MILLISECOND; worked += MILLISECOND / 8)
        assert_int_equal(tc_pace_gap(&pace, worked), 2 * MILLISECOND);
}

TEST(an_overrun_shows_to_within_a_factor_of_two_or_a_step)
{
    const tc_pace pace = {.is_warm = true};
    assert_int_equal(tc_pace_gap(&pace, MILLISECOND + 1), 2 * MILLISECOND);
    assert_int_equal(tc_pace_gap(&pace, 129 * MILLISECOND), 256 * MILLISECOND);
    assert_int_equal(tc_pace_gap(&pace, 10000 * MILLISECOND), 10240 * MILLISECOND);
}

TEST(the_gap_after_a_read_allows_for_all_its_replies)
{
    tc_pace pace = {.is_warm = true};
    tc_pace_note_reply(&pace, 100000);
    pace.is_within_read = true;
    assert_int_equal(tc_pace_gap(&pace, 0), MILLISECOND / 5);
    tc_pace_await(&pace);
    tc_pace_note_reply(&pace, 25000);
    assert_int_equal(tc_pace_gap(&pace, 0), 2 * MILLISECOND);
    tc_pace_await(&pace);
    tc_pace_note_reply(&pace, 0);
    assert_int_equal(tc_pace_gap(&pace, 0), MILLISECOND);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(work_within_the_allowance_does_not_show),
        cmocka_unit_test(an_overrun_shows_to_within_a_factor_of_two_or_a_step),
        cmocka_unit_test(the_gap_after_a_read_allows_for_all_its_replies),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
