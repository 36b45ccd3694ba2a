/* Writing a database out: its points, or a row for each series and window that holds points. */
#ifndef TC_EXPORT_EXPORT_H
#define TC_EXPORT_EXPORT_H

#include "common/base/buffer.h"
#include "owner/client/client.h"

typedef struct {
    const char *database;    /* a path, as in owner/client/databases.h */
    const char *measurement; /* NULL for all */
    int64_t from;            /* both included */
    int64_t to;
    bool of_points;         /* the next two are for summaries */
    int64_t resolution;     /* a multiple of the base interval; 0 for the base interval */
    const char *aggregates; /* names between commas; NULL for all that the store keeps */
    bool as_line_protocol;  /* else CSV */
    /* Takes the text piece by piece. */
    tc_status (*write)(void *context, const tc_buffer *text, tc_error *error);
    void *context;
    /* Gets the first and last time at which a series has a summary in place of its points. */
    void (*note_gap)(void *gap_context, const tc_series *series, int64_t first, int64_t last);
    void *gap_context;
} tc_export_request;

/* `flags` gets the TC_SCAN flags of the answers. */
TC_MUST_USE tc_status tc_export(tc_client *client, const tc_export_request *request,
                                uint64_t *flags, tc_error *error);

#endif
