/* A connection to a store: embedded, one server, or a cluster. One thread uses it at a time.
 * owner/client/open.h makes one. */
#ifndef TC_CLIENT_CLIENT_H
#define TC_CLIENT_CLIENT_H

#include "common/base/buffer.h"
#include "common/summary/points.h"
#include "owner/client/record.h"
#include "owner/sketch/sketch.h"
#include "owner/summaries/encoding.h"

#include <stddef.h>

typedef struct tc_client tc_client;

void tc_client_close(tc_client *client);
const tc_settings *tc_client_settings(const tc_client *client);
/* These two are as new as the names. The second counts the changes, such as deletions
 * of ranges, after which what was written before may be gone. */
tc_policy tc_client_policy(const tc_client *client);
uint64_t tc_client_deletions(const tc_client *client);
/* Whether it was opened to read summaries only. */
bool tc_client_refuses_points(const tc_client *client);
/* False if the owner has turned strings off, or the store keeps no points. */
bool tc_client_keeps_strings(const tc_client *client);

/* Names. The client keeps a copy of those that it may see. The pointers below last until the next
 * call that takes a tc_error, unless that call is a tc_client_read that returns TC_OK. */

typedef struct {
    tc_sketch sketch;
    uint32_t first; /* the series number of its first part */
    bool is_late;   /* the series may hold points from before it */
} tc_series_sketch;

static inline uint32_t tc_sketch_part_reference(const tc_series_sketch *own, uint32_t part)
{
    return tc_series_reference(own->first + part, tc_sketch_series_type(&own->sketch));
}

/* One field of one measurement and tag set. A string field is here once a value has been stored or
 * sketched. */
typedef struct {
    const char *database;
    const char *measurement;
    const tc_tag *tags; /* sorted by key */
    uint32_t tag_count;
    const char *field;
    tc_field_type type; /* the same throughout a measurement */
    uint32_t number;    /* for life; once it is dropped, another series may get it */
    uint32_t block;     /* of the catalogue, which names it */
    const tc_series_sketch *sketches[TC_SKETCH_TYPES]; /* or NULL */
    uint32_t first_piece; /* the number of the first series of its strings' pieces, or 0 */
} tc_series;

/* Tells a series from any that had its number before, or gets it later. */
uint64_t tc_series_fingerprint(const tc_series *series);

#define TC_PIECE_SERIES 15
#define TC_MAX_STRING_BYTES 1024
/* Of a base interval's TC_LEAF_POINTS places, a string takes one for each so many bytes begun. */
#define TC_STRING_BYTES_A_PLACE (6 * TC_PIECE_SERIES)

typedef struct tc_series_index tc_series_index;

typedef struct {
    const char *name;
    const tc_series *const *series; /* in order of creation */
    size_t series_count;
    tc_series_index *index; /* or NULL: see catalogue/series_index.h */
} tc_measurement;

/* One retention policy's part of a database: see owner/client/databases.h. */
typedef struct {
    const char *name;
    const tc_measurement *const *measurements; /* sorted by name */
    size_t measurement_count;
    const char *path; /* with the policy's name */
} tc_database;

/* Brings the names up to date. */
TC_MUST_USE tc_status tc_client_refresh(tc_client *client, tc_error *error);
/* In order of creation. Each is its database's policy `autogen`, listed or not. */
const tc_database *const *tc_client_databases(const tc_client *client, size_t *count);
const tc_database *tc_client_find_database(const tc_client *client, const char *name);
const tc_measurement *tc_database_find_measurement(const tc_database *database, const char *name);

/* Does nothing if it exists. */
TC_MUST_USE tc_status tc_client_create_database(tc_client *client, const char *name,
                                                tc_error *error);
/* These erase names and data from memory and from the store's files. */
TC_MUST_USE tc_status tc_client_drop_database(tc_client *client, const char *name, tc_error *error);
TC_MUST_USE tc_status tc_client_drop_series(tc_client *client, const tc_series *const *series,
                                            size_t count, tc_error *error);
/* Erases the sketches that `is_chosen` picks, in every database, and counts them. */
TC_MUST_USE tc_status tc_client_drop_sketches(tc_client *client,
                                              bool (*is_chosen)(const tc_client *client,
                                                                const tc_series *series,
                                                                tc_sketch_type type),
                                              size_t *count, tc_error *error);
/* Erases what the series and their sketches hold from `from` to `to`, both included. Names stay.
 * If an edge cuts a sketch's cell or a summary without points, it erases nothing, and fails with
 * TC_ERR_INPUT and a range that would work. TC_ERR_STALE is as for tc_client_read. */
TC_MUST_USE tc_status tc_client_delete(tc_client *client, const tc_series *const *series,
                                       size_t count, int64_t from, int64_t to, tc_error *error);

/* Small notes kept with the names, such as rules and the progress of an import. A later note
 * replaces one with the same key. With no database, the note is the whole store's: everyone reads
 * it and only an admin sets it. */
TC_MUST_USE tc_status tc_client_set_note(tc_client *client, const char *database, const char *key,
                                         const char *value, tc_error *error);
/* Sets a note of the whole store's, unless the key has been taken, even a moment ago. */
TC_MUST_USE tc_status tc_client_claim_note(tc_client *client, const char *key, const char *value,
                                           bool *is_taken, tc_error *error);
const char *tc_client_note(const tc_client *client, const char *database, const char *key);

/* Writing. */

typedef struct tc_batch tc_batch;

tc_batch *tc_batch_create(void);
void tc_batch_destroy(tc_batch *batch);
void tc_batch_clear(tc_batch *batch);
/* Makes room for so many values, which spares the copying as it grows. */
void tc_batch_reserve(tc_batch *batch, size_t values);
/* Copies the record. A name past a limit is refused, and the batch stays as it was. */
TC_MUST_USE tc_status tc_batch_add(tc_batch *batch, const tc_record *record, tc_error *error);
/* Says that the last record is no resend: where duplicates are kept, it counts beside its equals.
 * One without a time needs no such mark. */
void tc_batch_mark_new(tc_batch *batch);
/* A number above that of every series known. Until the count of deletions changes, a series that
 * is dropped and made again has one at least as high. */
uint32_t tc_client_watermark(const tc_client *client);
/* Says that a record, counted from 0, was written before to every series numbered below
 * `watermark`. Stored points know their own copies; this spares sketches and bare summaries. */
void tc_batch_mark_resent(tc_batch *batch, size_t record, uint32_t watermark);
/* Until it is cleared, its values replace those of their times even where duplicates are kept. That
 * needs a store that keeps points, and there an admin. */
void tc_batch_replace(tc_batch *batch);
/* After a write: false if the record was left out, for a conflict of types or for its time. */
bool tc_batch_was_taken(const tc_batch *batch, size_t record);
/* The field values added so far, and the further points that keeping their strings takes. */
size_t tc_batch_values(const tc_batch *batch);
size_t tc_batch_pieces(const tc_batch *batch);

/* Counts of field values. */
typedef struct {
    uint64_t stored;      /* with any resends that only the stored points recognised */
    uint64_t repeated;    /* the enclave knew the batch, or the record was marked as resent */
    uint64_t strings;     /* left out: too long, or the store keeps none and no sketch takes them */
    uint64_t non_finite;  /* left out: NaN, infinities, unsigned values past 2^63 - 1 */
    uint64_t conflicting; /* left out: a field of their record has another type */
    uint64_t denied;      /* left out: outside the credential's time range */
    uint64_t expired;     /* left out: older than the retention policy's duration */
    uint64_t conflicting_records;
    uint64_t expired_records;
    char conflict[512]; /* the first conflict, in InfluxDB's words */
} tc_write_report;

/* Fails with TC_ERR_INPUT, in InfluxDB's words, if records were refused. */
TC_MUST_USE tc_status tc_write_report_check(const tc_write_report *report, tc_error *error);

/* Returns once the batch is durable; TC_ERR_NOT_FOUND if the database is missing. A batch with the
 * same records and `salt` as an earlier one is a resend, and counts once, unless one of its records
 * has no time. Where points are kept, so does any point that is stored already. After a failure
 * the same batch may be written again safely. Adds to `report`. */
TC_MUST_USE tc_status tc_client_write(tc_client *client, const char *database, tc_batch *batch,
                                      uint64_t salt, tc_write_report *report, tc_error *error);

/* Reading. */

typedef struct {
    const tc_series *series;
    tc_range range;
    uint32_t sketch_part; /* a tc_sketch_part_reference of the series; 0 for its summaries */
} tc_read;

/* Receives the rows of one read's windows that hold points, in order, perhaps in several calls. */
typedef void (*tc_row_sink)(void *context, size_t read_index, const tc_row *rows, size_t count);

/* What the host could see of a read, and the TC_SCAN flags of its answer. */
typedef struct {
    uint64_t flags;
    uint32_t requests;
    uint32_t series_class;
    uint32_t window_class;
    uint64_t point_class; /* 0 unless points were read, or might have been */
    bool outgrew_pad;     /* a read within the pad's number needed more work than the pad's class */
} tc_read_report;

/* Pads the reads to a size class and asks for them together. With no reads it still sends a padded
 * request, shaped for `shape`, so that the host cannot tell that nothing matched. TC_ERR_STALE
 * means that the names had changed and are now refreshed: choose the series again and start over.
 * Adds to `report`. */
TC_MUST_USE tc_status tc_client_read(tc_client *client, const tc_read *reads, size_t count,
                                     const tc_range *shape, tc_row_sink sink, void *context,
                                     tc_read_report *report, tc_error *error);

typedef struct {
    const tc_series *series;
    int64_t from; /* both included */
    int64_t to;
    /* Set by the read: the first and last time, as far as it went, at which points are known by a
     * summary alone, or a string is not kept whole. The first is the greater if there is none. */
    int64_t gap_first;
    int64_t gap_last;
    bool is_finished; /* set once the sink has had all its points */
    /* Set too: whether the limit ended it, and then at what time. Strings in a gap count. */
    bool has_met_limit;
    int64_t limit_time;
} tc_point_read;

typedef struct {
    const char *bytes; /* may hold NULs */
    uint32_t length;
} tc_point_text;

/* Receives one read's points in order, perhaps in several calls; those of one time come in one
 * call, unless the limit parts them. `texts` has a string series' values, and is otherwise NULL. */
typedef void (*tc_point_sink)(void *context, size_t read_index, const tc_point *points,
                              const tc_point_text *texts, size_t count);

typedef struct {
    bool descends;
    uint64_t limit; /* of points for each read; 0 for none */
    tc_point_sink sink;
    void *context;
    /* May be NULL. A long read calls it now and then, for the work that cannot wait for the end.
     * The calls fall at padded counts, and the pause that each makes is padded too. */
    void (*catch_up)(void *context);
} tc_point_order;

/* As tc_client_read, for points. It asks for all the reads in each round, and doubles the points
 * asked for until none has more. So the host sees the size class of the most that any read has. */
TC_MUST_USE tc_status tc_client_read_points(tc_client *client, tc_point_read *reads, size_t count,
                                            const tc_point_order *order, tc_read_report *report,
                                            tc_error *error);

#endif
