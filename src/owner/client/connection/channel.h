/* A way to a store's request handler. An implementation puts a tc_channel first in its struct. */
#ifndef TC_CLIENT_CHANNEL_H
#define TC_CLIENT_CHANNEL_H

#include "common/wire/frame.h"

#include <stdbool.h>

typedef enum {
    TC_PROTECTION_EMBEDDED,  /* no enclave: the store is opened in this process */
    TC_PROTECTION_SIMULATED, /* the host is not kept out */
    TC_PROTECTION_DEBUG,     /* real hardware, but the host is not kept out */
    TC_PROTECTION_ATTESTED,
} tc_protection;

/* What is known of the other end. The texts are empty for an embedded store. */
typedef struct {
    tc_protection protection;
    char platform[16];     /* "sgx", "tdx" or "simulated" */
    char measurement[132]; /* hex */
    char tcb_status[48];
    bool is_guest_unmeasured;
} tc_peer;

#define TC_MIXED_POLICIES_TEXT                                                                     \
    "the shards differ in raw= or --duplicates, so they take no writes: a change is under way, "   \
    "or it failed and 'timeclave retain' must be run again"

typedef struct tc_channel tc_channel;
struct tc_channel {
    /* Sends one whole frame, which it may overwrite, and waits for the reply: a whole frame of at
     * most TC_MAX_REPLY_BYTES, at a multiple of 8, that lasts until the next call. After a failure
     * (TC_ERR_UNAVAILABLE if the connection broke or timed out) the channel is only closed. */
    tc_status (*exchange)(tc_channel *channel, uint8_t *request, size_t request_length,
                          const uint8_t **reply, size_t *reply_length, tc_error *error);
    /* Frees the channel. */
    void (*close)(tc_channel *channel);
    tc_peer peer;
    /* A cluster's channel checks each shard's history itself, and counts the restores that it
     * meets. The mark in its replies is only a position to show. */
    bool checks_history;
    uint32_t restores;
    bool is_sharded;
    bool has_mixed_policies; /* among a cluster's shards, as last seen */
    uint32_t timeout_ms;     /* for a reply; 0 leaves it to the channel */
};

/* Opens channels to servers. `dial` returns one only once the server's attestation has passed, and
 * TC_ERR_UNAVAILABLE if the server is away. Several threads may call it at once. */
typedef struct {
    tc_status (*dial)(void *context, const char *address, tc_channel **channel, tc_error *error);
    void *context;
} tc_dialer;

#endif
