/* The socket under a TLS stream. OpenSSL's own would let a peer drip bytes past any deadline, raise
 * SIGPIPE, and make one system call for each record. */
#ifndef TC_TRANSPORT_SOCKET_BIO_H
#define TC_TRANSPORT_SOCKET_BIO_H

#include <openssl/bio.h>
#include <stdint.h>

#define TC_NO_DEADLINE INT64_MAX

typedef struct {
    int32_t socket;
    int32_t cause;    /* errno of the failure, or 0 */
    int64_t deadline; /* by tc_clock_ms */
    /* With TC_NO_DEADLINE a read blocks, and its first bytes set the deadline this far ahead. */
    uint32_t timeout_ms;
    size_t queued;
    uint8_t queue[(256 + 1) << 10]; /* 256 KiB and its records' overhead leave in one call */
} tc_socket_state;

/* Writes are queued until BIO_flush. `state` must outlive the result. */
BIO *tc_socket_bio(tc_socket_state *state);

#endif
