/* An enclave's connection to its relay. One thread uses it at a time. It dials when it must. */
#ifndef TC_REPLICA_RELAY_LINK_H
#define TC_REPLICA_RELAY_LINK_H

#include "trusted/replica/protocol.h"

/* Starts as {.address = ...}. */
typedef struct {
    const char *address;
    bool is_connected;
    int32_t socket;
    tc_buffer reply;
    size_t taken; /* of the reply, by a download */
} tc_relay_link;

void tc_relay_link_close(tc_relay_link *link);

/* `kind` is a tc_relay_kind. Leaves the answer in link->reply. A relay can make it fail only with
 * TC_ERR_UNAVAILABLE, TC_ERR_NOT_FOUND, TC_ERR_CONFLICT or TC_ERR_DAMAGED. */
TC_MUST_USE tc_status tc_relay_call(tc_relay_link *link, uint32_t kind, const void *bytes,
                                    size_t length, tc_error *error);

TC_MUST_USE tc_status tc_relay_look(tc_relay_link *link, tc_stream_view *view, tc_error *error);
TC_MUST_USE tc_status tc_relay_wait(tc_relay_link *link, uint64_t position, uint64_t *announced,
                                    tc_error *error);

/* Makes the backup the stream's snapshot. */
TC_MUST_USE tc_status tc_relay_upload(tc_relay_link *link, tc_backup *backup, tc_error *error);
/* `source` yields the snapshot, and uses the link until it has been read. */
TC_MUST_USE tc_status tc_relay_download(tc_relay_link *link, tc_byte_stream *source,
                                        tc_error *error);

#endif
