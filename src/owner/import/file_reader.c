#include "owner/import/file_reader.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

tc_status tc_import_bad_row(tc_import_job *job, tc_error *error, const char *format, ...)
{
    char reason[512];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    if (!job->settings.skips_bad_rows)
        return tc_fail(error, TC_ERR_INPUT,
                       "line %" PRIu64 ": %s; --bad-rows skip leaves such rows out", job->line,
                       reason);
    tc_tally_add(&job->bad_rows, job->line, tc_slice_of(""));
    return TC_OK;
}
