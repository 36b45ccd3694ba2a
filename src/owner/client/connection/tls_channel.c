#include "owner/client/connection/tls_channel.h"

#include "common/base/memory.h"
#include "common/transport/socket.h"
#include "owner/attest/verify.h"

#include <openssl/ssl.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    CONNECT_TIMEOUT_MS = 10000,
    ATTEST_TIMEOUT_MS = 30000,
    STALE_AFTER_MS = 7000,    /* a server waits 10 s for the first request */
    REPLY_TIMEOUT_MS = 600000 /* loading or rebuilding a large store takes minutes */
};

typedef struct {
    tc_channel channel;
    char *address;
    int32_t socket;
    tc_stream *stream;
    tc_buffer reply;
} tls_channel;

static uint32_t timeout_or(uint32_t timeout_ms, uint32_t usual_ms)
{
    return timeout_ms != 0 ? timeout_ms : usual_ms;
}

static tc_status exchange(tc_channel *channel, uint8_t *request, size_t request_length,
                          const uint8_t **reply, size_t *reply_length, tc_error *error)
{
    tls_channel *self = (tls_channel *)channel;
    size_t length = 0;
    tc_stream_limit_from_now(self->stream, timeout_or(channel->timeout_ms, REPLY_TIMEOUT_MS));
    if (tc_stream_write(self->stream, request, request_length, error) != TC_OK ||
        tc_stream_read_front(self->stream, TC_MAX_REPLY_BYTES, &self->reply, &length, error) !=
            TC_OK ||
        tc_stream_read_to(self->stream, length, &self->reply, error) != TC_OK)
        return tc_error_prefix(error, "server %s", self->address);
    *reply = self->reply.bytes;
    *reply_length = self->reply.length;
    return TC_OK;
}

static void close_channel(tc_channel *channel)
{
    tls_channel *self = (tls_channel *)channel;
    tc_stream_free(&self->stream);
    (void)close(self->socket);
    tc_buffer_free(&self->reply);
    free(self->address);
    free(self);
}

static tc_status attest(tc_stream *stream, const tc_trust *trust, uint16_t version, bool *is_stale,
                        tc_evidence *evidence, tc_error *error)
{
    uint8_t binding[TC_REPORT_DATA_BYTES];
    TC_SCOPED(tc_proof_free) tc_proof proof = {0};
    tc_stream_limit_from_now(stream, timeout_or(trust->timeout_ms, ATTEST_TIMEOUT_MS));
    TC_TRY(tc_stream_handshake(stream, error));
    TC_TRY(tc_challenge_ask(stream, version, binding, &proof, error));
    const int64_t answered_at = tc_clock_ms();
    TC_TRY(tc_proof_verify(&proof, trust->collateral, time(NULL), evidence, error));
    *is_stale = tc_clock_ms() - answered_at >= STALE_AFTER_MS;
    if (memcmp(evidence->report_data, binding, sizeof binding) != 0)
        return tc_fail(error, TC_ERR_UNTRUSTED, TC_UNBOUND_QUOTE_TEXT);
    return tc_trust_check(trust, evidence, error);
}

static void describe_peer(const tc_evidence *evidence, tc_peer *peer)
{
    peer->protection = evidence->simulated ? TC_PROTECTION_SIMULATED
                       : evidence->debug   ? TC_PROTECTION_DEBUG
                                           : TC_PROTECTION_ATTESTED;
    peer->is_guest_unmeasured = evidence->is_guest_unmeasured;
    (void)snprintf(peer->platform, sizeof peer->platform, "%s", evidence->platform);
    (void)snprintf(peer->measurement, sizeof peer->measurement, "%s", evidence->measurement);
    (void)snprintf(peer->tcb_status, sizeof peer->tcb_status, "%s",
                   tc_tcb_status_name(evidence->tcb_status));
}

static tc_status open_once(const char *address, const tc_trust *trust, uint16_t version,
                           bool *is_stale, tc_channel **channel, tc_evidence *evidence,
                           tc_error *error)
{
    int32_t socket = -1;
    *evidence = (tc_evidence){0};
    TC_TRY(tc_socket_connect(address, timeout_or(trust->timeout_ms, CONNECT_TIMEOUT_MS), &socket,
                             error));
    SSL_CTX *context = tc_stream_context(false);
    /* Wiping its copy of a reply would gain nothing, since ours stays until the next. */
    (void)SSL_CTX_clear_options(context, SSL_OP_CLEANSE_PLAINTEXT);
    tls_channel *self = tc_alloc(1, sizeof *self);
    *self = (tls_channel){.channel = {.exchange = exchange, .close = close_channel},
                          .address = tc_text_copy(address, strlen(address)),
                          .socket = socket,
                          .stream = tc_stream_create(context, socket)};
    SSL_CTX_free(context);
    if (attest(self->stream, trust, version, is_stale, evidence, error) != TC_OK) {
        close_channel(&self->channel);
        return tc_error_prefix(error, "server %s", address);
    }
    describe_peer(evidence, &self->channel.peer);
    *channel = &self->channel;
    return TC_OK;
}

tc_status tc_tls_channel_open(const char *address, const tc_trust *trust, tc_channel **channel,
                              tc_evidence *evidence, tc_error *error)
{
    uint16_t version = TC_CHALLENGE_VERSION;
    bool is_stale = false;
    tc_status status = open_once(address, trust, version, &is_stale, channel, evidence, error);
    if (status == TC_ERR_VERSION)
        status = open_once(address, trust, version = 1, &is_stale, channel, evidence, error);
    if (status != TC_OK || !is_stale)
        return status;
    /* Fetching collateral took so long that the server may have hung up. It is cached now. */
    close_channel(*channel);
    *channel = NULL;
    return open_once(address, trust, version, &is_stale, channel, evidence, error);
}

static tc_status dial(void *trust, const char *address, tc_channel **channel, tc_error *error)
{
    tc_evidence evidence;
    return tc_tls_channel_open(address, trust, channel, &evidence, error);
}

tc_dialer tc_tls_dialer(const tc_trust *trust)
{
    return (tc_dialer){dial, (void *)trust};
}
