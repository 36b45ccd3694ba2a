#include "owner/influxql/execute/request.h"

#include "owner/influxql/limits.h"
#include "owner/summaries/windows.h"

tc_status ql_check_series(ql_run *run, size_t count)
{
    if (count > QL_MAX_SERIES)
        return tc_fail(run->error, TC_ERR_LIMIT,
                       "the statement reads more than the limit of %u series (each field counts, "
                       "as does each part of a sketch, "
                       "and again for each clock change of tz()); narrow it with WHERE or SLIMIT",
                       QL_MAX_SERIES);
    return TC_OK;
}

void ql_request_shape(ql_run *run, ql_request *request, const tc_range *range)
{
    const uint64_t window_class = tc_range_window_class(range, tc_client_settings(run->client),
                                                        tc_client_policy(run->client).keeps_points);
    if (window_class > request->shape_class) {
        request->shape = *range;
        request->shape_class = window_class;
    }
}

tc_status ql_request_add(ql_run *run, ql_request *request, const ql_part *part,
                         const tc_range *range)
{
    QL_PUSH(&run->arena, request->reads, (tc_read){part->series, *range, part->sketch_part});
    request->windows += tc_range_windows(range);
    if (request->windows > QL_MAX_WINDOWS_READ)
        return tc_fail(run->error, TC_ERR_LIMIT,
                       "the statement reads more than the limit of %u windows over all its series; "
                       "use wider windows, a shorter range or fewer series",
                       QL_MAX_WINDOWS_READ);
    return ql_check_series(run, request->reads.count);
}

void ql_note_denial(ql_run *run, uint64_t flags)
{
    if ((flags & TC_SCAN_DENIED) && run->refusal.status == TC_OK)
        tc_error_set(&run->refusal, TC_ERR_DENIED,
                     "this credential may not read that: it needs the role read, a range within "
                     "its times, and windows that are multiples of its resolution");
}

tc_status ql_request_send(ql_run *run, const ql_request *request, tc_row_sink sink, void *context,
                          uint64_t *flags)
{
    tc_read_report *report = &run->answer->report;
    const uint64_t earlier_flags = report->flags;
    report->flags = 0;
    const tc_status status = tc_client_read(run->client, request->reads.items, request->reads.count,
                                            &request->shape, sink, context, report, run->error);
    *flags = report->flags;
    report->flags |= earlier_flags;
    TC_TRY(status);
    ql_note_denial(run, *flags);
    if ((*flags & TC_SCAN_OVERRUN) && run->refusal.status == TC_OK)
        return tc_fail(run->error, TC_ERR_INTERNAL, "the store's answer is incomplete");
    return TC_OK;
}
