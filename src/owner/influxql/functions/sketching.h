/* What is read for an aggregate that a sketch answers: each series' summary, as part 0, and the
 * sketch's parts after it. */
#ifndef TC_INFLUXQL_SKETCHING_H
#define TC_INFLUXQL_SKETCHING_H

#include "owner/influxql/functions/functions.h"

/* Shared by the calls that share a feed. */
typedef struct ql_sketching {
    ql_run *run;
    tc_sketch_view view; /* its sketch is NULL until a series has one */
    bool some_lack_it;
    bool some_began_late;
    /* The registers of the value that a lookup asks about. It reads only their parts. */
    tc_update updates[TC_MAX_UPDATES];
    size_t update_count;
    uint32_t said; /* a bit for each warning given */
} ql_sketching;

ql_sketching *ql_begin_sketching(ql_run *run);
TC_MUST_USE tc_status ql_read_sketch(ql_run *run, const ql_term *call, const tc_series *series,
                                     ql_parts *parts);
/* Once the series are chosen: sets the run's refusal if none has the sketch that the call needs. */
void ql_require_sketch(const ql_term *call, const ql_statement *select);

#endif
