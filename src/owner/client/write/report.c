#include "owner/client/client.h"

#include <inttypes.h>

tc_status tc_write_report_check(const tc_write_report *report, tc_error *error)
{
    if (report->conflicting > 0)
        return tc_fail(error, TC_ERR_INPUT, "partial write: %s dropped=%" PRIu64, report->conflict,
                       report->conflicting_records);
    if (report->denied > 0)
        return tc_fail(error, TC_ERR_INPUT,
                       "partial write: points outside the credential's time range dropped=%" PRIu64,
                       report->denied);
    if (report->expired_records > 0)
        return tc_fail(error, TC_ERR_INPUT,
                       "partial write: points beyond retention policy dropped=%" PRIu64,
                       report->expired_records);
    return TC_OK;
}
