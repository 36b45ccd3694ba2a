#include "common/transport/stream.h"

#include "common/base/memory.h"
#include "common/transport/socket.h"
#include "common/wire/frame.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <pthread.h>
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>

#define NO_DEADLINE INT64_MAX

struct tc_stream {
    SSL *tls;
    int32_t socket;
    int32_t cause;    /* errno of the failure, or 0 */
    int64_t deadline; /* by tc_clock_ms */
    /* With NO_DEADLINE a read blocks, and its first bytes set the deadline this far ahead. */
    uint32_t timeout_ms;
    /* OpenSSL's own read-ahead would move all that is left to the front, for every record. */
    size_t received;
    size_t taken;
    uint8_t input[(128 + 1) << 10];
    size_t queued;
    uint8_t queue[(256 + 1) << 10]; /* 256 KiB and its records' overhead leave in one call */
};

/* The socket under TLS. OpenSSL's own would let a peer drip bytes past any deadline, raise SIGPIPE,
 * and make one system call for each record. Ours queues writes until BIO_flush. */
static BIO_METHOD *method;

static bool failed(tc_stream *stream)
{
    stream->cause = errno;
    return false;
}

static bool send_queue(tc_stream *stream)
{
    if (!tc_socket_move(stream->socket, POLLOUT, stream->queue, stream->queued, stream->deadline))
        return failed(stream);
    stream->queued = 0;
    return true;
}

static int bio_write(BIO *bio, const char *bytes, size_t length, size_t *written)
{
    tc_stream *stream = BIO_get_data(bio);
    if (stream->queued == sizeof stream->queue && !send_queue(stream))
        return 0;
    *written = MIN(length, sizeof stream->queue - stream->queued);
    memcpy(stream->queue + stream->queued, bytes, *written);
    stream->queued += *written;
    return 1;
}

static bool receive(tc_stream *stream)
{
    const bool idle = stream->deadline == NO_DEADLINE;
    ssize_t count;
    do {
        if (!idle && !tc_socket_wait(stream->socket, POLLIN, stream->deadline))
            return failed(stream);
        count = recv(stream->socket, stream->input, sizeof stream->input, idle ? 0 : MSG_DONTWAIT);
    } while (count < 0 && (errno == EINTR || errno == EAGAIN));
    if (count == 0)
        errno = ECONNRESET;
    if (count <= 0)
        return failed(stream);
    if (idle)
        stream->deadline = tc_clock_ms() + stream->timeout_ms;
    stream->received = (size_t)count;
    stream->taken = 0;
    return true;
}

static int bio_read(BIO *bio, char *bytes, size_t length, size_t *got)
{
    tc_stream *stream = BIO_get_data(bio);
    if (stream->taken == stream->received && !receive(stream))
        return 0;
    *got = MIN(length, stream->received - stream->taken);
    memcpy(bytes, stream->input + stream->taken, *got);
    stream->taken += *got;
    return 1;
}

static long bio_control(BIO *bio, int command, long number, void *pointer)
{
    (void)number;
    (void)pointer;
    return command == BIO_CTRL_FLUSH && send_queue(BIO_get_data(bio));
}

static void make_method(void)
{
    method = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "socket with a deadline");
    if (method == NULL || BIO_meth_set_write_ex(method, bio_write) != 1 ||
        BIO_meth_set_read_ex(method, bio_read) != 1 || BIO_meth_set_ctrl(method, bio_control) != 1)
        tc_panic("cannot set up TLS sockets");
}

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
    return context;
}

tc_stream *tc_stream_create(SSL_CTX *context, int32_t socket)
{
    tc_stream *stream = tc_alloc(1, sizeof *stream);
    stream->socket = socket;
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, make_method);
    stream->tls = SSL_new(context);
    BIO *bio = BIO_new(method);
    if (stream->tls == NULL || bio == NULL)
        tc_panic("out of memory");
    BIO_set_data(bio, stream);
    BIO_set_init(bio, 1);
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
    stream->deadline = tc_clock_ms() + timeout_ms;
}

void tc_stream_limit_from_arrival(tc_stream *stream, uint32_t timeout_ms)
{
    stream->timeout_ms = timeout_ms;
    stream->deadline = NO_DEADLINE;
    if (SSL_has_pending(stream->tls) || stream->taken < stream->received)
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
    if (stream->cause == ETIMEDOUT)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "the connection timed out");
    if (stream->cause != 0 || text == NULL)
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

void tc_stream_bind(tc_stream *stream, const uint8_t *nonce, uint8_t *binding)
{
    static const char label[] = "EXPORTER-timeclave-attestation-v1";
    if (SSL_export_keying_material(stream->tls, binding, TC_REPORT_DATA_BYTES, label, strlen(label),
                                   nonce, TC_CHALLENGE_NONCE_BYTES, 1) != 1)
        tc_panic("the TLS exporter failed");
}
