/* A shard's log in a stream. A record is one or more messages under its position's subject, each
 * published only if the stream ends with the one before. Every message names the tip that the log
 * has once it is stored, so the parts of a writer that died half way do no harm. */
#ifndef TC_RELAY_LOG_H
#define TC_RELAY_LOG_H

#include "host/relay/jetstream.h"

/* One connection's knowledge of the stream's end. Starts as {.jetstream = ...}. */
typedef struct {
    tc_jetstream *jetstream;
    tc_stream_extent extent;
    bool has_tip;
    tc_store_point tip;
    int64_t trusted_until; /* after a publication, the end need not be read again until then */
} tc_log;

TC_MUST_USE tc_status tc_log_look(tc_log *log, tc_error *error);

/* TC_ERR_CONFLICT unless the record continues the tip. */
TC_MUST_USE tc_status tc_log_publish(tc_log *log, const uint8_t *identity,
                                     const tc_record_header *record, tc_error *error);
/* Moves the tip without a record. TC_ERR_CONFLICT if the stream has changed since the last look. */
TC_MUST_USE tc_status tc_log_resume(tc_log *log, const tc_store_point *tip, tc_error *error);

/* Appends to `record`. TC_ERR_NOT_FOUND unless all of it is there. */
TC_MUST_USE tc_status tc_log_fetch(tc_log *log, uint64_t position, tc_buffer *record,
                                   tc_error *error);

/* Removes all before the position's last message, and gives that one's sequence, or 0. */
TC_MUST_USE tc_status tc_log_trim(tc_log *log, uint64_t position, uint64_t *kept, tc_error *error);

#endif
