/* Stores write requests so that a resend counts once.
 *
 * Stored points recognise their own copies. Sketches and summaries without points cannot, and the
 * enclave knows only a batch that it has had before. So lines that an agent sends again among
 * others are looked up in the recent lines and marked, which keeps them out of those. A batch whose
 * write failed may have landed all the same: it is kept in doubt, and if one of its lines comes
 * again it is first written once more, which settles the question. */
#ifndef TC_GATEWAY_INGEST_H
#define TC_GATEWAY_INGEST_H

#include "owner/client/open.h"
#include "owner/gateway/write/delivery.h"

typedef struct tc_ingest tc_ingest;

typedef struct {
    const char *database;
    bool creates_database;
    tc_record_source source;
} tc_ingest_request;

typedef struct {
    tc_write_report report;
    uint64_t refused_lines; /* for a name past a limit */
    tc_error refusal;       /* the first */
} tc_ingest_result;

/* The options must outlast it. */
tc_ingest *tc_ingest_create(const tc_client_options *options);
void tc_ingest_destroy(tc_ingest *ingest);

/* Returns once the records are durable. Many threads may call it: they parse side by side, and
 * store one after another. */
TC_MUST_USE tc_status tc_ingest_write(tc_ingest *ingest, const tc_ingest_request *request,
                                      tc_ingest_result *result, tc_error *error);

#endif
