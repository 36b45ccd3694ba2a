#include "common/transport/stream.h"

#include "common/base/memory.h"
#include "common/transport/socket.h"
#include "common/transport/socket_bio.h"
#include "common/wire/frame.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <string.h>

enum {
    READ_AHEAD_BYTES = 64 << 10
};

struct tc_stream {
    SSL *tls;
    tc_socket_state state;
};

/* Clients trust the quote, not this certificate; TLS just needs one. Its dates are fixed, so that
 * nothing reads the host's clock. */
static bool use_fresh_certificate(SSL_CTX *context)
{
    EVP_PKEY *key = EVP_EC_gen("P-256");
    X509 *own = X509_new();
    const bool is_used =
        key != NULL && own != NULL &&
        X509_NAME_add_entry_by_NID(X509_get_subject_name(own), NID_commonName, MBSTRING_ASC,
                                   (const uint8_t *)"TimeClave", -1, -1, 0) == 1 &&
        X509_set_issuer_name(own, X509_get_subject_name(own)) == 1 &&
        ASN1_TIME_set_string(X509_getm_notBefore(own), "200101000000Z") == 1 &&
        ASN1_TIME_set_string(X509_getm_notAfter(own), "491231000000Z") == 1 &&
        X509_set_pubkey(own, key) == 1 && X509_sign(own, key, EVP_sha256()) > 0 &&
        SSL_CTX_use_certificate(context, own) == 1 && SSL_CTX_use_PrivateKey(context, key) == 1;
    X509_free(own);
    EVP_PKEY_free(key);
    return is_used;
}

SSL_CTX *tc_stream_context(bool is_server)
{
    SSL_CTX *context = SSL_CTX_new(is_server ? TLS_server_method() : TLS_client_method());
    /* No tickets: every connection has its own key exchange, and is attested. */
    if (context == NULL || SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION) != 1 ||
        SSL_CTX_set_ciphersuites(context, "TLS_AES_128_GCM_SHA256:TLS_AES_256_GCM_SHA384") != 1 ||
        SSL_CTX_set1_groups_list(context, "X25519:P-256") != 1 ||
        SSL_CTX_set_num_tickets(context, 0) != 1 || (is_server && !use_fresh_certificate(context)))
        tc_panic("cannot set up TLS");
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_options(context, SSL_OP_CLEANSE_PLAINTEXT);
    SSL_CTX_set_read_ahead(context, 1);
    SSL_CTX_set_default_read_buffer_len(context, READ_AHEAD_BYTES);
    return context;
}

tc_stream *tc_stream_create(SSL_CTX *context, int32_t socket)
{
    tc_stream *stream = tc_alloc(1, sizeof *stream);
    stream->state.socket = socket;
    stream->tls = SSL_new(context);
    if (stream->tls == NULL)
        tc_panic("out of memory");
    BIO *bio = tc_socket_bio(&stream->state);
    SSL_set_bio(stream->tls, bio, bio);
    if (SSL_CTX_get0_privatekey(context) != NULL)
        SSL_set_accept_state(stream->tls);
    else
        SSL_set_connect_state(stream->tls);
    return stream;
}

/* Sends no close_notify: frames carry their lengths, so a cut is always seen. */
void tc_stream_free(tc_stream **stream)
{
    if (*stream != NULL)
        SSL_free((*stream)->tls);
    free(*stream);
    *stream = NULL;
}

void tc_stream_limit_from_now(tc_stream *stream, uint32_t timeout_ms)
{
    stream->state.deadline = tc_clock_ms() + timeout_ms;
}

void tc_stream_limit_from_arrival(tc_stream *stream, uint32_t timeout_ms)
{
    stream->state.timeout_ms = timeout_ms;
    stream->state.deadline = TC_NO_DEADLINE;
    if (SSL_has_pending(stream->tls))
        tc_stream_limit_from_now(stream, timeout_ms);
}

static tc_status explain(const tc_stream *stream, tc_error *error)
{
    const uint64_t code = ERR_peek_last_error();
    const int32_t reason = ERR_GET_LIB(code) == ERR_LIB_SSL ? ERR_GET_REASON(code) : 0;
    const char *text = ERR_reason_error_string(code);
    ERR_clear_error();
    if (reason == SSL_R_DECRYPTION_FAILED_OR_BAD_RECORD_MAC ||
        reason == SSL_R_SSLV3_ALERT_BAD_RECORD_MAC)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "the traffic was altered on its way");
    if (stream->state.cause == ETIMEDOUT)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "the connection timed out");
    if (stream->state.cause != 0 || text == NULL)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "the connection was closed");
    return tc_fail(error, TC_ERR_UNAVAILABLE, "TLS 1.3 failed: %s", text);
}

tc_status tc_stream_handshake(tc_stream *stream, tc_error *error)
{
    ERR_clear_error();
    return SSL_do_handshake(stream->tls) == 1 ? TC_OK : explain(stream, error);
}

tc_status tc_stream_write(tc_stream *stream, const void *bytes, size_t length, tc_error *error)
{
    size_t written = 0;
    if (SSL_write_ex(stream->tls, bytes, length, &written) != 1 ||
        BIO_flush(SSL_get_wbio(stream->tls)) != 1)
        return explain(stream, error);
    return TC_OK;
}

tc_status tc_stream_read(tc_stream *stream, void *bytes, size_t length, tc_error *error)
{
    for (size_t done = 0, got = 0; done < length; done += got)
        if (SSL_read_ex(stream->tls, (uint8_t *)bytes + done, length - done, &got) != 1)
            return explain(stream, error);
    return TC_OK;
}

tc_status tc_stream_read_to(tc_stream *stream, size_t length, tc_buffer *frame, tc_error *error)
{
    const size_t rest = length - frame->length;
    return tc_stream_read(stream, tc_buffer_extend(frame, rest), rest, error);
}

tc_status tc_stream_read_front(tc_stream *stream, size_t limit, tc_buffer *frame, size_t *length,
                               tc_error *error)
{
    frame->length = 0;
    TC_TRY(tc_stream_read_to(stream, TC_FRAME_HEADER_BYTES, frame, error));
    TC_TRY(tc_frame_measure(frame->bytes, limit, length, error));
    return tc_stream_read_to(
        stream, *length < TC_FRAME_FRONT_BYTES ? *length : TC_FRAME_FRONT_BYTES, frame, error);
}

void tc_stream_export(tc_stream *stream, const char *label, const uint8_t *context,
                      size_t context_length, uint8_t *bytes, size_t length)
{
    if (SSL_export_keying_material(stream->tls, bytes, length, label, strlen(label), context,
                                   context_length, 1) != 1)
        tc_panic("the TLS exporter failed");
}
