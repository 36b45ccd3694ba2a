/* One line of input, as every format hands it over. Text is UTF-8, unescaped and NUL-terminated. */
#ifndef TC_CLIENT_RECORD_H
#define TC_CLIENT_RECORD_H

#include "common/summary/cell.h"

typedef struct {
    const char *key;
    const char *value;
} tc_tag;

typedef enum {
    TC_FIELD_FLOAT = TC_KIND_FLOAT,
    TC_FIELD_INTEGER = TC_KIND_INTEGER,
    TC_FIELD_BOOLEAN = TC_KIND_BOOLEAN,
    TC_FIELD_STRING = TC_KIND_TEXT,
    TC_FIELD_UNSIGNED, /* in value.bits; stored as an integer where it fits */
} tc_field_type;

typedef struct {
    const char *key;
    tc_field_type type;
    uint32_t text_length;
    tc_value value;
    const char *text; /* TC_FIELD_STRING only; may hold NULs */
    uint64_t key_id;  /* 0, or a number that no other key has: it spares comparing the text */
} tc_field;

typedef struct {
    const char *measurement;
    const tc_tag *tags; /* sorted by key, bytewise; no key twice, no empty value */
    uint32_t tag_count;
    const tc_field *fields;
    uint32_t field_count;
    int64_t time;
    bool has_time; /* false if `time` is only the time of arrival */
} tc_record;

#endif
