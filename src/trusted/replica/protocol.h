/* What an enclave and its relay say to each other, over plain TCP: sealed bytes, and the points
 * that those show. Each request gets one reply. The enclave believes none of it unchecked. */
#ifndef TC_REPLICA_PROTOCOL_H
#define TC_REPLICA_PROTOCOL_H

#include "common/base/buffer.h"
#include "trusted/storage/replication.h"

#define TC_RELAY_PIECE_BYTES ((size_t)256 << 10) /* of a snapshot */

/* Add to the end only. A failed reply holds a message. */
typedef enum {
    /* Nothing, answered with a tc_stream_view. */
    TC_RELAY_LOOK,
    /* A position, answered within a second with the newest that a writer has announced. */
    TC_RELAY_WAIT,
    /* A position, answered with its record or TC_ERR_NOT_FOUND. */
    TC_RELAY_FETCH,
    /* The store's identity and a record. TC_ERR_CONFLICT unless it continues the stream's tip. */
    TC_RELAY_PUBLISH,
    /* A point. Moves the tip, if it is still as in this connection's last look, to the snapshot's.
     */
    TC_RELAY_RESUME,
    /* Nothing. Asks other nodes to replace the snapshot that this connection last saw. */
    TC_RELAY_PLEAD,
    /* A point; pieces; nothing. The last is TC_ERR_CONFLICT if another node came first. */
    TC_RELAY_PUT_BEGIN,
    TC_RELAY_PUT,
    TC_RELAY_PUT_END,
    /* Nothing, both. The second is answered with the snapshot's next piece. */
    TC_RELAY_GET_BEGIN,
    TC_RELAY_GET,
    TC_RELAY_KINDS
} tc_relay_kind;

typedef struct {
    uint64_t has_tip;
    tc_store_point tip;
    uint64_t has_snapshot;
    tc_store_point snapshot;
    uint64_t wants_snapshot; /* the stream has a gap, or a node has pleaded */
} tc_stream_view;

/* `kind` is a tc_relay_kind in a request, a tc_status in a reply. Both give TC_ERR_UNAVAILABLE if
 * the peer is gone, or tc_clock_ms reaches `deadline`. */
TC_MUST_USE tc_status tc_relay_send(int32_t socket, uint32_t kind, const void *bytes, size_t length,
                                    int64_t deadline, tc_error *error);
TC_MUST_USE tc_status tc_relay_receive(int32_t socket, uint32_t *kind, tc_buffer *payload,
                                       int64_t deadline, tc_error *error);

#endif
