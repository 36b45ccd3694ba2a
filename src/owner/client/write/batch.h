/* The inside of a tc_batch. It knows names but no numbers, so it outlives any catalogue. What is
 * for the writer is set anew by each try at a write. */
#ifndef TC_CLIENT_BATCH_H
#define TC_CLIENT_BATCH_H

#include "owner/client/client.h"
#include "owner/client/interner.h"

/* A measurement with its tags. */
typedef struct {
    uint32_t first_column; /* of its last record */
    bool is_sound;         /* it has been part of a name that passed the checks */
} tc_batch_key;

/* A field's name, which is interned with one more byte for its type. */
typedef struct {
    uint64_t key_id; /* as last seen */
    tc_field_type type;
    uint32_t next; /* the field that followed it last */
    uint32_t newest_column;
} tc_batch_field;

/* One series with one type. Columns are numbered in order of first appearance. */
typedef struct {
    uint32_t key;
    uint32_t field;
    uint32_t next; /* the column that followed it in the last such record */
    tc_field_type type;
    /* For the writer. */
    const tc_series *series;
    uint32_t reference; /* to that series, or 0 */
    uint32_t claim;
    bool is_wanted;
    bool is_sketched_text;
} tc_batch_column;

typedef struct {
    int64_t time;
    tc_value value;
    uint32_t column;
    uint32_t record : 31;
    uint32_t is_later_copy : 1; /* for the writer */
} tc_batch_point;

typedef struct {
    tc_batch_point head; /* whose value the writer sets */
    size_t start;        /* in text_bytes */
    size_t place;        /* for the writer: of the head, among all the points to send */
    uint32_t length;
} tc_batch_text;

typedef enum {
    TC_RECORD_TAKEN,
    TC_RECORD_CONFLICTS,
    TC_RECORD_DENIED,
    TC_RECORD_EXPIRED,
    TC_RECORD_OUTCOMES
} tc_record_outcome;

typedef struct {
    int64_t time;
    uint32_t watermark; /* see tc_batch_mark_resent */
    bool is_new;
    uint8_t outcome; /* for the writer: a tc_record_outcome */
} tc_batch_record;

struct tc_batch {
    tc_interner key_names;
    tc_batch_key *keys;
    size_t key_capacity;
    tc_interner field_names;
    tc_batch_field *fields;
    size_t field_capacity;
    uint32_t first_field; /* of the last record */
    tc_interner pairs;    /* of the columns' keys and fields; filled only when one is sought */
    tc_batch_column *columns;
    uint32_t column_count;
    size_t column_capacity;
    tc_batch_record *records;
    uint32_t record_count;
    size_t record_capacity;
    tc_batch_point *points;
    size_t point_count;
    size_t point_capacity;
    tc_batch_text *texts;
    size_t text_count;
    size_t text_capacity;
    tc_buffer text_bytes;
    uint64_t strings;
    size_t pieces;
    bool keeps_strings; /* for the writer */
    uint64_t non_finite;
    bool replaces;
    bool has_untimed;
    /* Stands for the times that were not given, from the first try until the write succeeds. */
    bool has_nonce;
    uint64_t nonce[2];
    tc_buffer scratch;
};

static inline const char *tc_batch_field_name(const tc_batch *batch, uint32_t column)
{
    return tc_interner_text(&batch->field_names, batch->columns[column].field);
}

/* The series' name, as in a catalogue entry. One more byte follows it, for the type. It lasts until
 * the next call. */
const char *tc_batch_column_name(tc_batch *batch, uint32_t column, uint32_t *length);

static inline tc_point_text tc_batch_text_of(const tc_batch *batch, const tc_batch_text *text)
{
    return (tc_point_text){(const char *)batch->text_bytes.bytes + text->start, text->length};
}

static inline bool tc_batch_keeps_text(const tc_batch *batch, const tc_batch_text *text)
{
    return batch->keeps_strings && text->length <= TC_MAX_STRING_BYTES;
}

static inline bool tc_batch_takes(const tc_batch *batch, const tc_batch_point *point)
{
    return batch->records[point->record].outcome == TC_RECORD_TAKEN;
}

/* 0 if the value is left out. */
static inline uint32_t tc_batch_reference(const tc_batch *batch, const tc_batch_point *point)
{
    return tc_batch_takes(batch, point) ? batch->columns[point->column].reference : 0;
}

/* Of a value that has a reference. */
static inline bool tc_batch_is_resent(const tc_batch *batch, const tc_batch_point *point)
{
    return (batch->columns[point->column].reference & TC_MAX_SERIES) <
           batch->records[point->record].watermark;
}

#endif
