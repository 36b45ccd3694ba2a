/* The inside of a tc_batch. It knows names but no numbers, so it outlives any catalogue. What is
 * for the writer is set anew by each try at a write. */
#ifndef TC_CLIENT_BATCH_H
#define TC_CLIENT_BATCH_H

#include "owner/client/client.h"
#include "owner/client/interner.h"

/* One series with one type. Its name, and one more byte for the type, is interned. */
typedef struct {
    uint32_t field_offset;
    uint32_t next; /* the column that followed it in the last such record */
    tc_field_type type;
    /* For the writer. */
    const tc_series *series;
    uint32_t field;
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
    tc_interner keys;        /* measurements with their tags */
    uint32_t *first_columns; /* of each key's last record */
    size_t key_capacity;
    tc_interner names;
    tc_batch_column *columns;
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

/* The series' name, as in a catalogue entry. */
static inline const char *tc_batch_column_name(const tc_batch *batch, uint32_t column,
                                               uint32_t *length)
{
    *length = batch->names.strings[column].length - 1;
    return tc_interner_text(&batch->names, column);
}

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
    const tc_series *series = batch->columns[point->column].series;
    return series != NULL && tc_batch_takes(batch, point)
               ? tc_series_reference(series->number, series->type)
               : 0;
}

/* Of a value that has a reference. */
static inline bool tc_batch_is_resent(const tc_batch *batch, const tc_batch_point *point)
{
    return batch->columns[point->column].series->number < batch->records[point->record].watermark;
}

#endif
