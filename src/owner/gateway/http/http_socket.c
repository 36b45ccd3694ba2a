#include "owner/gateway/http/http_socket.h"

#include "owner/gateway/bounds.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    TLS_RECORD_BYTES = 16384
};

static tc_status refuse_tls_file(const char *what, const char *path, tc_error *error)
{
    const uint64_t code = ERR_peek_error();
    const char *reason =
        ERR_SYSTEM_ERROR(code) ? strerror(ERR_GET_REASON(code)) : ERR_reason_error_string(code);
    ERR_clear_error();
    return tc_fail(error, TC_ERR_INPUT, "cannot use %s as the TLS %s (PEM): %s", path, what,
                   reason != NULL ? reason : "it does not fit");
}

tc_status tc_http_socket_tls_context(const char *certificate_file, const char *key_file,
                                     SSL_CTX **context, tc_error *error)
{
    *context = SSL_CTX_new(TLS_server_method());
    if (*context == NULL || SSL_CTX_set_min_proto_version(*context, TLS1_2_VERSION) != 1)
        tc_panic("cannot set up TLS");
    SSL_CTX_set_options(*context, SSL_OP_NO_RENEGOTIATION);
    if (SSL_CTX_use_certificate_chain_file(*context, certificate_file) != 1)
        return refuse_tls_file("certificate", certificate_file, error);
    if (SSL_CTX_use_PrivateKey_file(*context, key_file, SSL_FILETYPE_PEM) != 1 ||
        SSL_CTX_check_private_key(*context) != 1)
        return refuse_tls_file("key", key_file, error);
    return TC_OK;
}

tc_http_socket tc_http_socket_accept(int32_t socket, SSL_CTX *context)
{
    const int32_t on = 1;
    (void)setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    tc_http_socket stream = {.socket = socket};
    if (context == NULL)
        return stream;
    stream.tls = SSL_new(context);
    if (stream.tls == NULL || SSL_set_fd(stream.tls, socket) != 1)
        tc_panic("cannot set up TLS");
    SSL_set_accept_state(stream.tls);
    return stream;
}

void tc_http_socket_close(tc_http_socket *stream)
{
    SSL_free(stream->tls);
    (void)close(stream->socket);
}

static tc_io_state tls_state(tc_http_socket *stream, int32_t result)
{
    if (result == 1)
        return TC_IO_READY;
    const int32_t reason = SSL_get_error(stream->tls, result);
    ERR_clear_error();
    stream->awaits_room = reason == SSL_ERROR_WANT_WRITE;
    return stream->awaits_room || reason == SSL_ERROR_WANT_READ ? TC_IO_PENDING : TC_IO_ENDED;
}

static tc_io_state plain_state(ssize_t result, size_t *count)
{
    if (result > 0) {
        *count = (size_t)result;
        return TC_IO_READY;
    }
    return result < 0 && (errno == EAGAIN || errno == EINTR) ? TC_IO_PENDING : TC_IO_ENDED;
}

tc_io_state tc_http_socket_read(tc_http_socket *stream, uint8_t *bytes, size_t capacity,
                                size_t *count)
{
    *count = 0;
    if (stream->tls != NULL)
        return tls_state(stream, SSL_read_ex(stream->tls, bytes, capacity, count));
    stream->awaits_room = false;
    return plain_state(recv(stream->socket, bytes, capacity, 0), count);
}

bool tc_http_socket_wait(const tc_http_socket *stream, int32_t milliseconds, int32_t stop)
{
    struct pollfd watched[] = {{stream->socket, stream->awaits_room ? POLLOUT : POLLIN, 0},
                               {stop, POLLIN, 0}};
    const int32_t ready = poll(watched, TC_COUNT_OF(watched), milliseconds);
    return (ready > 0 || (ready < 0 && errno == EINTR)) && watched[1].revents == 0;
}

static tc_io_state write_some(tc_http_socket *stream, struct iovec parts[2], size_t *count)
{
    *count = 0;
    if (stream->tls != NULL) {
        const struct iovec *part = &parts[parts[0].iov_len == 0];
        return tls_state(stream, SSL_write_ex(stream->tls, part->iov_base, part->iov_len, count));
    }
    const struct msghdr message = {.msg_iov = parts, .msg_iovlen = 2};
    stream->awaits_room = true;
    return plain_state(sendmsg(stream->socket, &message, MSG_NOSIGNAL), count);
}

/* Returns what is left of `count`. */
static size_t advance(struct iovec *part, size_t count)
{
    const size_t taken = count < part->iov_len ? count : part->iov_len;
    if (taken > 0)
        *part = (struct iovec){(uint8_t *)part->iov_base + taken, part->iov_len - taken};
    return count - taken;
}

bool tc_http_socket_send(tc_http_socket *stream, tc_buffer *head, const uint8_t *body,
                         size_t body_length, int32_t stop)
{
    if (stream->tls != NULL && head->length + body_length <= TLS_RECORD_BYTES) {
        tc_buffer_put(head, body, body_length);
        body_length = 0;
    }
    struct iovec parts[] = {{head->bytes, head->length}, {(void *)body, body_length}};
    while (parts[0].iov_len + parts[1].iov_len > 0) {
        size_t count = 0;
        const tc_io_state state = write_some(stream, parts, &count);
        if (state == TC_IO_ENDED ||
            (state == TC_IO_PENDING && !tc_http_socket_wait(stream, TC_STALL_SECONDS * 1000, stop)))
            return false;
        advance(&parts[1], advance(&parts[0], count));
    }
    stream->awaits_room = false;
    return true;
}

void tc_http_socket_finish(tc_http_socket *stream)
{
    if (stream->tls != NULL) {
        (void)SSL_shutdown(stream->tls);
        ERR_clear_error();
    }
    (void)shutdown(stream->socket, SHUT_WR);
    stream->awaits_room = false;
}

tc_io_state tc_http_socket_discard(tc_http_socket *stream)
{
    uint8_t unwanted[1 << 16];
    size_t count = 0;
    return plain_state(recv(stream->socket, unwanted, sizeof unwanted, 0), &count);
}
