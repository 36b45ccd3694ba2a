/* Frames: a header, then `length` bytes of payload. Each request gets one reply, and no second
 * request is sent before it. The host may learn the header; payloads are padded to size classes.
 * A transport needs only this file. The payloads are in common/wire/messages.h. */
#ifndef TC_WIRE_FRAME_H
#define TC_WIRE_FRAME_H

#include "common/base/crypto.h"
#include "common/base/status.h"

#include <stddef.h>
#include <stdint.h>

#define TC_FRAME_MAGIC 0x4354 /* "TC" */
#define TC_FRAME_VERSION 1

/* Whole frames, header included. */
#define TC_MAX_HANDSHAKE_BYTES ((size_t)1 << 10) /* a request from a client not yet known */
#define TC_MAX_REQUEST_BYTES ((size_t)3 << 20)
#define TC_MAX_REPLY_BYTES ((size_t)32 << 20)

/* Little-endian, as it lies in memory. Keep a frame at an address that is a multiple of 8. */
typedef struct {
    uint16_t magic;
    uint8_t version;
    uint8_t kind;    /* a tc_request_kind in a request, a tc_status in a reply */
    uint32_t length; /* a multiple of 8 */
} tc_frame_header;

#define TC_FRAME_HEADER_BYTES 8
_Static_assert(sizeof(tc_frame_header) == TC_FRAME_HEADER_BYTES, "the header has no padding");

/* A point in a store's history. Equal marks mean equal histories up to there. */
typedef struct {
    uint64_t position; /* records ever appended */
    uint8_t hash[TC_HASH_BYTES];
} tc_history_mark;

static inline void *tc_frame_payload(const void *frame)
{
    return (uint8_t *)frame + sizeof(tc_frame_header);
}

/* Checks the first TC_FRAME_HEADER_BYTES of a frame, and gives the whole frame's length, which is
 * at most `limit`. After a failure the connection is of no more use. */
TC_MUST_USE tc_status tc_frame_measure(const void *header, size_t limit, size_t *frame_length,
                                       tc_error *error);

#endif
