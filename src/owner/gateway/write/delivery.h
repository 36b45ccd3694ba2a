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
    tc_noted_lines lines; /* one for each record, or none if there are more than TC_RECENT_LINES */
} tc_timed_batch;

void tc_timed_batch_free(tc_timed_batch *timed);

typedef struct {
    const char *database;
    tc_hasher hasher;
    /* Kept apart because the enclave never takes a batch with an untimed line for a resend. */
    tc_timed_batch timed;
    tc_batch *untimed;
    uint64_t timed_count;
    uint64_t refused_lines;
    tc_error refusal; /* the first */
} tc_delivery;

/* Free the delivery whatever the result. */
TC_MUST_USE tc_status tc_delivery_gather(tc_delivery *delivery, const char *database,
                                         tc_record_source source, const uint8_t *key,
                                         tc_error *error);
void tc_delivery_free(tc_delivery *delivery);

#endif
