#include "trusted/platform/prover.h"

#include <stdio.h>

typedef struct tc_waiter {
    struct tc_waiter *next;
    uint8_t binding[TC_REPORT_DATA_BYTES];
    tc_buffer *answer; /* stays empty if the platform fails */
    bool is_served;
} waiter;

/* Appends the quote, or else empties the answer. */
static void put_quote(const tc_platform *platform, const uint8_t *report_data, tc_buffer *answer)
{
    tc_error error;
    TC_SCOPED(tc_buffer_free) tc_buffer quote = {0};
    if (platform->prove(platform, report_data, &quote, &error) != TC_OK) {
        (void)fprintf(stderr, "timeclave-enclave: %s\n", error.message);
        answer->length = 0;
        return;
    }
    tc_buffer_put_u32(answer, (uint32_t)quote.length);
    tc_buffer_put(answer, quote.bytes, quote.length);
    tc_buffer_put(answer, platform->collateral.bytes, platform->collateral.length);
}

/* With the lock, which it lets go meanwhile. */
static void serve_all_waiting(tc_prover *prover)
{
    waiter *const first = prover->waiting;
    prover->waiting = NULL;
    prover->is_quoting = true;
    (void)pthread_mutex_unlock(&prover->lock);
    TC_SCOPED(tc_buffer_free) tc_buffer list = {0}, answer = {0};
    for (const waiter *each = first; each != NULL; each = each->next)
        tc_buffer_put(&list, each->binding, TC_LISTED_BINDING_BYTES);
    uint8_t report_data[TC_REPORT_DATA_BYTES] = {0};
    tc_sha256(list.bytes, list.length, report_data);
    tc_buffer_put_u32(&answer, (uint32_t)list.length);
    tc_buffer_put(&answer, list.bytes, list.length);
    put_quote(prover->platform, report_data, &answer);
    (void)pthread_mutex_lock(&prover->lock);
    for (waiter *each = first; each != NULL; each = each->next) {
        tc_buffer_put(each->answer, answer.bytes, answer.length);
        each->is_served = true;
    }
    prover->is_quoting = false;
    (void)pthread_cond_broadcast(&prover->quoted);
}

static void share_a_quote(tc_prover *prover, waiter *self)
{
    TC_SCOPED_LOCK(&prover->lock);
    self->next = prover->waiting;
    prover->waiting = self;
    while (!self->is_served) {
        if (prover->is_quoting)
            (void)pthread_cond_wait(&prover->quoted, &prover->lock);
        else
            serve_all_waiting(prover);
    }
}

tc_status tc_prover_answer(tc_prover *prover, tc_stream *stream, tc_error *error)
{
    uint16_t version = 0;
    TC_SCOPED(tc_buffer_free) tc_buffer nonce = {0}, answer = {0};
    const tc_status status =
        tc_challenge_receive(stream, TC_CHALLENGE_NONCE_BYTES, &version, &nonce, error);
    /* The header alone tells a newer client which version to speak. */
    if (status == TC_ERR_VERSION)
        TC_TRY(tc_challenge_send(stream, TC_CHALLENGE_VERSION, status, NULL, 0, error));
    TC_TRY(status);
    if (nonce.length != TC_CHALLENGE_NONCE_BYTES)
        return tc_fail(error, TC_ERR_INPUT, "the client's nonce is too short");
    waiter self = {.answer = &answer};
    tc_stream_bind(stream, nonce.bytes, self.binding);
    if (version == 1) {
        TC_SCOPED_LOCK(&prover->unshared);
        put_quote(prover->platform, self.binding, &answer);
    } else {
        share_a_quote(prover, &self);
    }
    const tc_status outcome =
        answer.length > 0 ? TC_OK : tc_fail(error, TC_ERR_UNAVAILABLE, "no quote");
    TC_TRY(tc_challenge_send(stream, version, outcome, answer.bytes, answer.length, error));
    return outcome;
}
