#include "owner/attest/proof.h"

#include "common/base/crypto.h"
#include "owner/support/cursor.h"

enum {
    MAX_ANSWER_BYTES = 256 << 10
};

void tc_proof_free(tc_proof *proof)
{
    tc_buffer_free(&proof->quote);
    tc_collateral_free(&proof->collateral);
}

tc_status tc_challenge_ask(tc_stream *stream, uint8_t binding[TC_REPORT_DATA_BYTES],
                           tc_proof *proof, tc_error *error)
{
    uint8_t nonce[TC_CHALLENGE_NONCE_BYTES];
    tc_random_bytes(nonce, sizeof nonce);
    tc_challenge_bind(stream, nonce, binding);
    TC_TRY(tc_challenge_send(stream, TC_OK, nonce, sizeof nonce, error));
    TC_SCOPED(tc_buffer_free) tc_buffer payload = {0};
    TC_TRY(tc_challenge_receive(stream, MAX_ANSWER_BYTES, &payload, error));
    return tc_proof_unpack(payload.bytes, payload.length, proof, error);
}

tc_status tc_proof_unpack(const uint8_t *payload, size_t length, tc_proof *proof, tc_error *error)
{
    tc_cursor cursor = tc_cursor_over(payload, length);
    const size_t quote_length = tc_cursor_u32(&cursor);
    const uint8_t *quote = tc_cursor_take(&cursor, quote_length);
    if (cursor.overrun || quote_length > TC_MAX_QUOTE_BYTES ||
        (cursor.left > 0 && !tc_collateral_unpack(&cursor, &proof->collateral)))
        return tc_fail(error, TC_ERR_UNTRUSTED, "the server's evidence is malformed");
    tc_buffer_put(&proof->quote, quote, quote_length);
    return TC_OK;
}
