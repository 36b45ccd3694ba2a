/* InfluxQL: parse a query, run it on a client, and write the answer as InfluxDB would.
 *
 *   parse/      the text, into a syntax tree
 *   plan/       a SELECT, resolved against the store's names
 *   execute/    the requests, and the tables computed from their replies
 *   functions/  aggregates, transforms and math
 *   output/     the answer, as JSON, CSV or MessagePack
 *
 * The files beside this one hold what those share. */
#ifndef TC_INFLUXQL_INFLUXQL_H
#define TC_INFLUXQL_INFLUXQL_H

#include "common/base/buffer.h"
#include "owner/client/client.h"

#define TC_QUERY_MAX_BYTES (1u << 20)

/* Parsing. */

/* One or more statements. */
typedef struct tc_query tc_query;

/* Lines and columns count characters from 1. All zeros where an error has no place. */
typedef struct {
    uint32_t offset; /* in bytes */
    uint32_t line;
    uint32_t column;
} tc_query_place;

/* `params` is NULL, empty or a JSON object with the values of $names. The text is copied. Fails
 * with TC_ERR_INPUT or TC_ERR_LIMIT: the message begins "error parsing query: " and names the line
 * and column, which also go to `place` unless that is NULL. */
TC_MUST_USE tc_status tc_query_parse(const char *text, size_t length, const char *params,
                                     tc_query **query, tc_query_place *place, tc_error *error);
void tc_query_destroy(tc_query *query);

/* Whether a statement changes the store, which a link must never do. */
bool tc_query_changes(const tc_query *query);
/* Whether one creates a continuous query. */
bool tc_query_schedules(const tc_query *query);

/* Appends the part of the query around the place, and below it a line with a caret. */
void tc_query_point_at(const char *text, size_t length, tc_query_place place, tc_buffer *out);

/* Running. */

/* The results of a query's statements. It holds no pointer into the client or the query. */
typedef struct tc_answer tc_answer;

/* `database` is a path (see owner/client/databases.h), and may be NULL or empty. A statement that
 * fails has its error in the answer, and those after it are not executed. */
__attribute__((returns_nonnull)) tc_answer *tc_query_run(const tc_query *query, tc_client *client,
                                                         const char *database, int64_t now);
/* The same. If the last statement is a plain SELECT, calls `after_reads` between its requests and
 * its calculations. */
__attribute__((returns_nonnull)) tc_answer *
tc_query_run_then(const tc_query *query, tc_client *client, const char *database, int64_t now,
                  void (*after_reads)(tc_client *client));
void tc_answer_destroy(tc_answer *answer);

/* The error of the statement that failed, or NULL. InfluxDB replies 200 all the same, but the
 * status tells a fault of the query from TC_ERR_UNAVAILABLE and the like. */
const tc_error *tc_answer_failure(const tc_answer *answer);
/* The part of the query that caused it. */
tc_query_place tc_answer_failure_place(const tc_answer *answer);

/* What the host could see: the requests of all statements, and their largest classes. */
const tc_read_report *tc_answer_report(const tc_answer *answer);

/* Writing. */

/* Starts as {0}: compact JSON with RFC 3339 times. */
typedef struct {
    bool csv; /* without `epoch`, its times are nanoseconds, as InfluxDB's are */
    bool csv_rfc3339;
    bool msgpack;
    bool pretty;
    int64_t epoch;       /* times are numbers, in units of so many nanoseconds */
    uint32_t chunk_rows; /* not CSV: one object after another, of at most so many rows */
} tc_reply_style;

#define TC_DEFAULT_CHUNK_ROWS 10000

/* The nanoseconds in n, ns, u, us, µ, ms, s, m or h; 0 for any other name. */
int64_t tc_epoch_unit(const char *name);

/* Appends the whole body. JSON carries warnings as "messages"; CSV has no room for them. */
void tc_answer_write(const tc_answer *answer, const tc_reply_style *style, tc_buffer *out);

/* Appends the MessagePack reply to a request that failed as a whole. */
void tc_msgpack_write_error(const char *message, tc_buffer *out);
/* Whether MessagePack would hold a time stamp before 1970, or round an integer past 64 bits. */
bool tc_answer_has_extremes(const tc_answer *answer, const tc_reply_style *style);

/* The warnings of all statements, in order; NULL past the last. */
const char *tc_answer_warning(const tc_answer *answer, size_t index);

#endif
