#include "common/transport/challenge.h"

#include "common/base/crypto.h"

#include <string.h>

#define MAGIC "TCAT"
#define EXPORTER_LABEL "EXPORTER-timeclave-attestation-v1"

enum {
    NONCE_BYTES = 32,
    MAX_ANSWER_BYTES = 256 << 10
};

typedef struct {
    char magic[4];
    uint16_t version;
    uint16_t status;
    uint32_t length;
} message_header;

void tc_proof_free(tc_proof *proof)
{
    tc_buffer_free(&proof->quote);
    tc_collateral_free(&proof->collateral);
}

static tc_status send_message(tc_stream *stream, tc_status status, const uint8_t *payload,
                              size_t length, tc_error *error)
{
    const message_header header = {MAGIC, TC_CHALLENGE_VERSION, (uint16_t)status, (uint32_t)length};
    TC_SCOPED(tc_buffer_free) tc_buffer message = {0};
    tc_buffer_put(&message, &header, sizeof header);
    tc_buffer_put(&message, payload, length);
    return tc_stream_write(stream, message.bytes, message.length, error);
}

static tc_status receive_message(tc_stream *stream, size_t limit, tc_buffer *payload,
                                 tc_error *error)
{
    message_header header;
    TC_TRY(tc_stream_read(stream, &header, sizeof header, error));
    if (memcmp(header.magic, MAGIC, sizeof header.magic) != 0)
        return tc_fail(error, TC_ERR_INPUT, "the peer does not speak TimeClave's protocol");
    if (header.version != TC_CHALLENGE_VERSION)
        return tc_fail(error, TC_ERR_VERSION,
                       "the peer attests with version %u, and this release with version %u",
                       header.version, TC_CHALLENGE_VERSION);
    if (header.status != TC_OK)
        return tc_fail(error, TC_ERR_UNAVAILABLE,
                       "the server's platform gave no quote; the server's log says why");
    if (header.length > limit)
        return tc_fail(error, TC_ERR_LIMIT,
                       "an attestation message of %u bytes is past the limit of %zu", header.length,
                       limit);
    return tc_stream_read(stream, tc_buffer_extend(payload, header.length), header.length, error);
}

static void bind_to(tc_stream *stream, const uint8_t nonce[NONCE_BYTES],
                    uint8_t binding[TC_REPORT_DATA_BYTES])
{
    tc_stream_export(stream, EXPORTER_LABEL, nonce, NONCE_BYTES, binding, TC_REPORT_DATA_BYTES);
}

tc_status tc_challenge_ask(tc_stream *stream, uint8_t binding[TC_REPORT_DATA_BYTES],
                           tc_proof *proof, tc_error *error)
{
    uint8_t nonce[NONCE_BYTES];
    tc_random_bytes(nonce, sizeof nonce);
    bind_to(stream, nonce, binding);
    TC_TRY(send_message(stream, TC_OK, nonce, sizeof nonce, error));
    TC_SCOPED(tc_buffer_free) tc_buffer payload = {0};
    TC_TRY(receive_message(stream, MAX_ANSWER_BYTES, &payload, error));
    return tc_proof_unpack(payload.bytes, payload.length, proof, error);
}

tc_status tc_challenge_await(tc_stream *stream, uint8_t binding[TC_REPORT_DATA_BYTES],
                             tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer nonce = {0};
    const tc_status status = receive_message(stream, NONCE_BYTES, &nonce, error);
    /* The header alone tells a newer client which version to speak. */
    if (status == TC_ERR_VERSION)
        TC_TRY(send_message(stream, status, NULL, 0, error));
    TC_TRY(status);
    if (nonce.length != NONCE_BYTES)
        return tc_fail(error, TC_ERR_INPUT, "the client's nonce is too short");
    bind_to(stream, nonce.bytes, binding);
    return TC_OK;
}

tc_status tc_challenge_answer(tc_stream *stream, const tc_proof *proof, tc_error *error)
{
    if (proof == NULL)
        return send_message(stream, TC_ERR_UNAVAILABLE, NULL, 0, error);
    TC_SCOPED(tc_buffer_free) tc_buffer payload = {0};
    tc_buffer_put_u32(&payload, (uint32_t)proof->quote.length);
    tc_buffer_put(&payload, proof->quote.bytes, proof->quote.length);
    if (proof->collateral.parts[TC_PART_TCB_INFO].length > 0)
        tc_collateral_pack(&proof->collateral, &payload);
    return send_message(stream, TC_OK, payload.bytes, payload.length, error);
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
