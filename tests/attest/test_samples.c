/* Damage to quotes from real hardware. tests/e2e/test_attest.py checks their intact results. */
#include "owner/attest/directory.h"
#include "owner/attest/quote.h"
#include "owner/attest/verify.h"
#include "support/testing.h"

#include <unistd.h>

#define SAMPLES "../shared/data/attestation/"
#define VALID_AT 1750464000

static void check_damage(const char *directory)
{
    if (access(directory, R_OK) != 0) {
        print_message("%s is absent\n", directory);
        skip();
    }
    tc_error error;
    tc_evidence evidence;
    tc_quote quote;
    TC_SCOPED(tc_proof_free) tc_proof proof = {0};
    assert_ok(tc_directory_read_quote(directory, &proof.quote, &error));
    assert_ok(tc_proof_verify(&proof, directory, VALID_AT, &evidence, &error));
    assert_ok(tc_quote_parse(proof.quote.bytes, proof.quote.length, &quote, &error));
    const size_t chain_start = (size_t)(quote.pck_chain - proof.quote.bytes);
    const size_t end = chain_start + quote.pck_chain_length;

    for (size_t length = 0; length < end; length++)
        assert_fails(tc_quote_parse(proof.quote.bytes, length, &quote, &error), TC_ERR_UNTRUSTED,
                     "cut short");
    uint64_t seed = 1;
    for (size_t at = 0; at < chain_start; at += 1 + seeded_below(&seed, 4)) {
        const uint8_t bit = (uint8_t)(1U << seeded_below(&seed, 8));
        proof.quote.bytes[at] ^= bit;
        assert_fails(tc_proof_verify(&proof, directory, VALID_AT, &evidence, &error),
                     TC_ERR_UNTRUSTED, "quot");
        proof.quote.bytes[at] ^= bit;
    }

    assert_ok(tc_directory_read_collateral(directory, &proof.collateral, &error));
    assert_fails(tc_proof_verify(&proof, NULL, VALID_AT, &evidence, &error), TC_ERR_UNTRUSTED,
                 "pass --collateral");
}

TEST(a_cut_or_flipped_sgx_quote_is_refused)
{
    check_damage(SAMPLES "sgx-v3-processor");
}

TEST(a_cut_or_flipped_tdx_quote_is_refused)
{
    check_damage(SAMPLES "tdx-v4-uptodate");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_cut_or_flipped_sgx_quote_is_refused),
                                       cmocka_unit_test(a_cut_or_flipped_tdx_quote_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
