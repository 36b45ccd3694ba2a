/* Carries one shard's sealed records and snapshots between enclaves and NATS JetStream. It runs on
 * the host, holds no key and keeps no state. */
#ifndef TC_RELAY_RELAY_H
#define TC_RELAY_RELAY_H

#include "common/base/status.h"

#include <stdint.h>

#define TC_MAX_STREAM_NAME_BYTES 64

typedef struct {
    const char *servers; /* URLs, with commas between */
    const char *stream;
    uint32_t replicas;       /* of the streams, if it falls to this relay to create them */
    const char *credentials; /* a NATS credentials file, or NULL */
    const char *authorities; /* a file of the CAs to trust over TLS, or NULL */
} tc_relay_options;

typedef struct tc_jetstream tc_jetstream;

/* Does not wait for the servers. The options' texts must outlive it. */
TC_MUST_USE tc_status tc_jetstream_open(const tc_relay_options *options, tc_jetstream **jetstream,
                                        tc_error *error);
void tc_jetstream_close(tc_jetstream *jetstream);

/* Serves the enclaves that connect to `listener`, until `stop` becomes readable. */
void tc_relay_run(tc_jetstream *jetstream, int32_t listener, int32_t stop);

#endif
