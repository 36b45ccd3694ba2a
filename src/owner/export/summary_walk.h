/* Reading the windows that hold points, without paying for the empty ones: coarse windows first,
 * then finer ones only inside those that hold points. The number and size of the requests show the
 * host roughly how many such windows there are. */
#ifndef TC_EXPORT_SUMMARY_WALK_H
#define TC_EXPORT_SUMMARY_WALK_H

#include "owner/client/client.h"

/* The series lasts for the call, which must not use the client. */
typedef tc_status (*tc_window_sink)(void *context, size_t read_index, const tc_series *series,
                                    const tc_cell *cell, tc_error *error);

typedef struct {
    tc_client *client;
    const char *database;
    /* Windows are this wide and aligned to 1970: a multiple of the base interval, or 0 for one
     * window a read. */
    int64_t resolution;
    tc_window_sink sink;
    void *context;
    uint64_t flags; /* gathers the answers' TC_SCAN flags */
} tc_summary_walk;

/* Delivers read after read, each in order of time. The reads' widths are 0. Needs a credential that
 * may read at any resolution. Afterwards the reads' series may have moved. */
TC_MUST_USE tc_status tc_summary_walk_run(tc_summary_walk *walk, const tc_read *reads, size_t count,
                                          tc_error *error);

#endif
