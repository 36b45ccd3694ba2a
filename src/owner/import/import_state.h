/* What examining a file leaves for writing it. */
#ifndef TC_IMPORT_IMPORT_STATE_H
#define TC_IMPORT_IMPORT_STATE_H

#include "owner/import/file_reader.h"
#include "owner/import/file_stats.h"

struct tc_import {
    tc_import_request request;
    tc_import_job job;
    const tc_file_reader *reader;
    void *reader_state;
    tc_buffer measurement;
    tc_file_stats stats;
    tc_file_stats texts; /* of the strings */
    tc_buffer report;
};

/* One pass over the records, under the measurement that the user chose. */
TC_MUST_USE tc_status tc_import_read(tc_import *import, const char *stage, tc_record_sink sink,
                                     void *context, tc_error *error);

#endif
