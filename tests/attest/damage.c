#include "damage.h"

#include "owner/attest/quote.h"
#include "support/testing.h"

void assert_damage_is_refused(tc_proof *proof, const char *directory, int64_t now)
{
    const tc_collateral_source source = {.place = directory};
    tc_error error;
    tc_evidence evidence;
    tc_quote quote;
    assert_ok(tc_proof_verify(proof, source, now, &evidence, &error));
    assert_ok(tc_quote_parse(proof->quote.bytes, proof->quote.length, &quote, &error));
    const size_t chain_start = (size_t)(quote.pck_chain - proof->quote.bytes);
    const size_t end = chain_start + quote.pck_chain_length;

    for (size_t length = 0; length < end; length++)
        assert_fails(tc_quote_parse(proof->quote.bytes, length, &quote, &error), TC_ERR_UNTRUSTED,
                     "cut short");
    uint64_t seed = 1;
    for (size_t at = 0; at < chain_start; at += 1 + seeded_below(&seed, 4)) {
        const uint8_t bit = (uint8_t)(1U << seeded_below(&seed, 8));
        proof->quote.bytes[at] ^= bit;
        assert_fails(tc_proof_verify(proof, source, now, &evidence, &error), TC_ERR_UNTRUSTED,
                     "quot");
        proof->quote.bytes[at] ^= bit;
    }
}
