#include "owner/attest/proof.h"

#include "common/base/crypto.h"
#include "owner/support/cursor.h"

#include <string.h>

enum {
    MAX_ANSWER_BYTES = 256 << 10
};

void tc_proof_free(tc_proof *proof)
{
    tc_buffer_free(&proof->quote);
    tc_collateral_free(&proof->collateral);
}

static tc_status fail_malformed(tc_error *error)
{
    return tc_fail(error, TC_ERR_UNTRUSTED, "the server's evidence is malformed");
}

/* Takes the list of a shared quote, and turns `binding` into the report data that it calls for. */
static tc_status take_list(tc_cursor *answer, uint8_t binding[TC_REPORT_DATA_BYTES],
                           tc_error *error)
{
    const size_t length = tc_cursor_u32(answer);
    const uint8_t *list = tc_cursor_take(answer, length);
    if (answer->overrun || length % TC_LISTED_BINDING_BYTES != 0)
        return fail_malformed(error);
    for (size_t at = 0; at < length; at += TC_LISTED_BINDING_BYTES) {
        if (memcmp(list + at, binding, TC_LISTED_BINDING_BYTES) == 0) {
            memset(binding, 0, TC_REPORT_DATA_BYTES);
            tc_sha256(list, length, binding);
            return TC_OK;
        }
    }
    return tc_fail(error, TC_ERR_UNTRUSTED, TC_UNBOUND_QUOTE_TEXT);
}

tc_status tc_challenge_ask(tc_stream *stream, uint16_t version,
                           uint8_t binding[TC_REPORT_DATA_BYTES], tc_proof *proof, tc_error *error)
{
    uint8_t nonce[TC_CHALLENGE_NONCE_BYTES];
    tc_random_bytes(nonce, sizeof nonce);
    tc_stream_bind(stream, nonce, binding);
    TC_TRY(tc_challenge_send(stream, version, TC_OK, nonce, sizeof nonce, error));
    TC_SCOPED(tc_buffer_free) tc_buffer payload = {0};
    uint16_t answered = 0;
    TC_TRY(tc_challenge_receive(stream, MAX_ANSWER_BYTES, &answered, &payload, error));
    if (answered != version)
        return fail_malformed(error);
    tc_cursor answer = tc_cursor_over(payload.bytes, payload.length);
    if (version > 1)
        TC_TRY(take_list(&answer, binding, error));
    return tc_proof_unpack(answer.next, answer.left, proof, error);
}

tc_status tc_proof_unpack(const uint8_t *payload, size_t length, tc_proof *proof, tc_error *error)
{
    tc_cursor cursor = tc_cursor_over(payload, length);
    const size_t quote_length = tc_cursor_u32(&cursor);
    const uint8_t *quote = tc_cursor_take(&cursor, quote_length);
    if (cursor.overrun || quote_length > TC_MAX_QUOTE_BYTES ||
        (cursor.left > 0 && !tc_collateral_unpack(&cursor, &proof->collateral)))
        return fail_malformed(error);
    tc_buffer_put(&proof->quote, quote, quote_length);
    return TC_OK;
}
