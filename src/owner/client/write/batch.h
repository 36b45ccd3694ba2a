/* The inside of a tc_batch. It knows names but no numbers, so it outlives any catalogue. */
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
    uint32_t reference;
    bool wanted;
} tc_batch_column;

typedef struct {
    int64_t time;
    tc_value value;
    uint32_t column;
    uint32_t record;
} tc_batch_point;

/* A string value, which only a sketch can take. */
typedef struct {
    int64_t time;
    size_t start; /* in text_bytes */
    uint32_t length;
    uint32_t column;
    uint32_t record;
} tc_batch_text;

typedef struct {
    bool is_new; /* so no stored point is a copy of its own */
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
    uint64_t non_finite;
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

#endif
