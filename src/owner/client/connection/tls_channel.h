/* The channel to a remote enclave: TLS 1.3, attested before it carries anything else. */
#ifndef TC_CLIENT_TLS_CHANNEL_H
#define TC_CLIENT_TLS_CHANNEL_H

#include "owner/attest/policy.h"
#include "owner/client/connection/channel.h"

/* Connects to HOST:PORT and verifies a fresh quote bound to this connection. TC_ERR_UNAVAILABLE if
 * the server is away, TC_ERR_UNTRUSTED if it is refused. `evidence` is filled as far as it could be
 * read, also on failure. After a failed exchange, close the channel and open another. */
TC_MUST_USE tc_status tc_tls_channel_open(const char *address, const tc_trust *trust,
                                          tc_channel **channel, tc_evidence *evidence,
                                          tc_error *error);

/* Dials with tc_tls_channel_open. `trust` must outlive the dialer. */
tc_dialer tc_tls_dialer(const tc_trust *trust);

#endif
