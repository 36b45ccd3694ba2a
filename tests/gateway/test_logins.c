#include "common/summary/settings.h"
#include "owner/gateway/bounds.h"
#include "owner/gateway/routes/logins.h"

#include "support/testing.h"

static const tc_login_source guesser = {{1}};
static const int64_t start = 1000 * TC_SECOND;

/* Returns how many of the guesses got a turn. */
static int64_t guess(tc_logins *logins, int64_t count, int64_t pause)
{
    int64_t turns = 0;
    for (int64_t i = 0; i < count; i++)
        turns += tc_logins_take_turn(logins, guesser, TC_WRONG_SECRET, start + i * pause) >= 0;
    return turns;
}

TEST(an_address_gets_one_guess_a_second)
{
    tc_logins *logins = tc_logins_create();
    assert_int_equal(guess(logins, 100001, TC_SECOND / 1000),
                     TC_FREE_FAILED_LOGINS + TC_LOGIN_WAIT_SECONDS + 100);
    assert_int_equal(tc_logins_take_turn(logins, guesser, TC_WRONG_SECRET, 2 * start), 0);
    tc_logins_destroy(logins);
}

TEST(a_right_guess_fares_as_a_wrong_one)
{
    tc_logins *logins = tc_logins_create();
    (void)guess(logins, TC_FREE_FAILED_LOGINS, 0);
    assert_int_equal(tc_logins_take_turn(logins, guesser, 2, start), TC_SECOND);
    assert_int_equal(tc_logins_take_turn(logins, guesser, TC_WRONG_SECRET, start), TC_SECOND);
    (void)guess(logins, 100, 0);
    for (size_t again = 0; again < 2; again++)
        assert_int_equal(tc_logins_take_turn(logins, guesser, 1, start), -1);
    tc_logins_destroy(logins);
}

TEST(a_guesser_holds_up_no_other_address_and_no_known_client_at_its_own)
{
    tc_logins *logins = tc_logins_create();
    assert_int_equal(tc_logins_take_turn(logins, guesser, 70, start), 0);
    (void)guess(logins, 100, 0);
    for (uint32_t other = 0; other < 5000; other++) {
        const tc_login_source source = {{2, (uint8_t)other, (uint8_t)(other >> 8)}};
        assert_int_equal(tc_logins_take_turn(logins, source, 2, start), 0);
    }
    assert_int_equal(tc_logins_take_turn(logins, guesser, 70, start), 0);
    assert_int_equal(tc_logins_take_turn(logins, guesser, 2, start), -1);
    tc_logins_destroy(logins);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_address_gets_one_guess_a_second),
        cmocka_unit_test(a_right_guess_fares_as_a_wrong_one),
        cmocka_unit_test(a_guesser_holds_up_no_other_address_and_no_known_client_at_its_own),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
