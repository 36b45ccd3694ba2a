/* One call of tc_client_read, put together scan by scan. */
#ifndef TC_INFLUXQL_REQUEST_H
#define TC_INFLUXQL_REQUEST_H

#include "owner/influxql/plan/plan.h"

/* Starts as {0}. */
typedef struct {
    QL_LIST(tc_read) reads;
    tc_range shape; /* the range that costs most, whether or not any series is read over it */
    uint64_t shape_class;
    uint64_t windows;
} ql_request;

TC_MUST_USE tc_status ql_check_series(ql_run *run, size_t count);

/* Call this for every range that the statement would read if it had series. */
void ql_request_shape(ql_run *run, ql_request *request, const tc_range *range);
TC_MUST_USE tc_status ql_request_add(ql_run *run, ql_request *request, const ql_part *part,
                                     const tc_range *range);
/* Given the TC_SCAN flags of an answer. */
void ql_note_denial(ql_run *run, uint64_t flags);
/* Sends it even if it is empty. Gives the TC_SCAN flags of this request alone. */
TC_MUST_USE tc_status ql_request_send(ql_run *run, const ql_request *request, tc_row_sink sink,
                                      void *context, uint64_t *flags);

#endif
