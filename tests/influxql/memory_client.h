/* The part of owner/client/client.h that queries use, over raw points in memory. It records the
 * requests that a store would get, and fails on demand. */
#ifndef TC_TESTS_MEMORY_CLIENT_H
#define TC_TESTS_MEMORY_CLIENT_H

#include "owner/client/admin.h"
#include "owner/client/catalogue/series_index.h"
#include "owner/influxql/arena.h"

/* What the host would see of one tc_client_read or tc_client_read_points. */
typedef struct {
    size_t reads;
    uint64_t window_class;
    bool is_of_points;
    uint64_t points; /* the most of any read */
} memory_request;

struct tc_client {
    tc_settings settings;
    tc_policy policy;
    bool keeps_strings;
    int64_t gap_first; /* the points from this time to the next are known only by summaries */
    int64_t gap_last;
    tc_grant grant; /* only its resolution has an effect: it hides the times of points */
    QL_LIST(memory_request) requests;
    uint32_t refreshes;

    uint64_t flags;       /* given to every read */
    uint32_t stale_reads; /* so many reads fail with TC_ERR_STALE */
    bool names_behind;    /* no database is known until a refresh, or a read that fails as stale */

    ql_arena arena;
    QL_LIST(tc_series_index *) indexes;
    QL_LIST(const tc_database *) databases;
};

/* Has the database "db", with these lines of line protocol; their times count seconds. */
tc_client *memory_client_create(const char *lines);
void memory_client_write(tc_client *client, const char *lines, int64_t unit);

#endif
