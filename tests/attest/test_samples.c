/* Damage to quotes from real hardware. tests/e2e/test_attest.py checks their intact results. */
#include "damage.h"

#include "owner/attest/directory.h"
#include "support/testing.h"

#define SAMPLES SHARED_DATA "attestation/"
#define JUNE_2025 1750464000
#define FEBRUARY_2026 1771459200

static void check_damage(const char *directory, int64_t at)
{
    need_shared_data(directory);
    tc_error error;
    tc_evidence evidence;
    TC_SCOPED(tc_proof_free) tc_proof proof = {0};
    assert_ok(tc_directory_read_quote(directory, &proof.quote, &error));
    assert_damage_is_refused(&proof, directory, at);

    assert_ok(tc_directory_read_collateral(directory, &proof.collateral, &error));
    assert_fails(tc_proof_verify(&proof, (tc_collateral_source){0}, at, &evidence, &error),
                 TC_ERR_UNTRUSTED, "pass --collateral");
}

TEST(a_cut_or_flipped_sgx_quote_is_refused)
{
    check_damage(SAMPLES "sgx-v3-processor", JUNE_2025);
}

TEST(a_cut_or_flipped_tdx_quote_is_refused)
{
    check_damage(SAMPLES "tdx-v4-uptodate", JUNE_2025);
    check_damage(SAMPLES "tdx-v5-service-td", FEBRUARY_2026);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_cut_or_flipped_sgx_quote_is_refused),
                                       cmocka_unit_test(a_cut_or_flipped_tdx_quote_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
