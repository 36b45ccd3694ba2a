/* The records of one write request, sorted into batches for the store. */
#ifndef TC_GATEWAY_DELIVERY_H
#define TC_GATEWAY_DELIVERY_H

#include "owner/codec/remote_write.h"
#include "owner/gateway/write/recent.h"

/* A request's body, which can be parsed more than once. */
typedef struct {
    tc_status (*parse)(void *context, tc_record_sink sink, void *sink_context, tc_error *error);
    void *context;
} tc_record_source;

typedef struct {
    tc_batch *batch;
    uint64_t salt;
    tc_noted_lines lines; /* empty if there are more than TC_RECENT_LINES */
} tc_timed_batch;

void tc_timed_batch_free(tc_timed_batch *timed);

typedef struct {
    const char *database;
    tc_record_source source;
    tc_hasher hasher;
    /* Kept apart because the enclave never takes a batch with an untimed line for a resend. */
    tc_timed_batch timed;
    tc_batch *untimed;
    uint64_t timed_count;
    uint64_t resent_values; /* taken out of `timed` */
    uint64_t refused_lines;
    tc_error refusal; /* the first */
} tc_delivery;

/* Free the delivery whatever the result. */
TC_MUST_USE tc_status tc_delivery_gather(tc_delivery *delivery, const char *database,
                                         tc_record_source source, const uint8_t *key,
                                         tc_error *error);
void tc_delivery_free(tc_delivery *delivery);

/* Rebuilds `timed` without the values of recognised lines that `database` (or NULL) still holds. */
TC_MUST_USE tc_status tc_delivery_drop_resends(tc_delivery *delivery, const tc_database *database,
                                               tc_error *error);
/* Hands over `timed`, and leaves a copy of its lines without a batch, until
 * tc_delivery_drop_resends builds another. */
tc_timed_batch tc_delivery_take_timed(tc_delivery *delivery);

#endif
