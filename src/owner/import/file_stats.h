/* The series of a file, the times that each covers, and a digest of its points. */
#ifndef TC_IMPORT_FILE_STATS_H
#define TC_IMPORT_FILE_STATS_H

#include "common/base/crypto.h"
#include "owner/client/client.h"
#include "owner/client/interner.h"
#include "owner/import/density.h"

#define TC_MAX_FILE_SERIES (1u << 20)
#define TC_MAX_FILE_NAME_BYTES ((size_t)128 << 20)
#define TC_STORED_TYPES 3

typedef struct {
    tc_field_type type;
    uint64_t first_line;
    /* The first line with a value that each stored type cannot hold exactly; 0 for none. */
    uint64_t unfit_line[TC_STORED_TYPES];
} tc_field_stats;

typedef struct {
    uint32_t field;
    int64_t from;
    int64_t to;
    int64_t previous;
} tc_series_stats;

/* Starts as {0}. */
typedef struct {
    uint8_t chain[TC_HASH_BYTES];
    uint64_t words[3 * 256];
    uint64_t length;
} tc_point_digest;

void tc_point_digest_add(tc_point_digest *digest, uint32_t series, int64_t time, tc_value value);

/* Starts as {0}. Names end with a NUL. */
typedef struct {
    bool is_of_texts; /* it takes the strings, and not the numbers and booleans */
    tc_interner measurements;
    tc_interner tag_keys;
    tc_interner keys;         /* a measurement, then its tags' keys and values */
    tc_interner field_names;  /* a measurement, then a field */
    tc_interner series_names; /* a key's number, then a field */
    tc_field_stats *fields;
    size_t field_capacity;
    tc_series_stats *series;
    size_t series_capacity;

    uint64_t values;
    uint64_t sharing_a_time; /* with their series' previous value */
    bool may_repeat;         /* some value lies among the earlier times of its series */
    tc_density density;
    uint64_t strings;
    uint64_t too_large; /* unsigned */
    tc_point_digest points;
    tc_buffer scratch;
    tc_batch *probe;
} tc_file_stats;

void tc_file_stats_free(tc_file_stats *stats);
/* Refuses a name past a limit, and a field that changes its type. */
TC_MUST_USE tc_status tc_file_stats_add(tc_file_stats *stats, const tc_record *record,
                                        uint64_t line, tc_error *error);
/* Files with the same points in the same order have the same digest, however they spell them. */
void tc_file_stats_digest(const tc_file_stats *stats, uint8_t digest[TC_HASH_BYTES]);

/* These yield a number, or TC_NOT_INTERNED. */
uint32_t tc_file_stats_find_key(tc_file_stats *stats, const char *measurement, const tc_tag *tags,
                                uint32_t tag_count);
uint32_t tc_file_stats_find_series(tc_file_stats *stats, uint32_t key, const char *field);
uint32_t tc_file_stats_find_field(tc_file_stats *stats, const char *measurement, const char *field);

/* Appends the report's lines on measurements, fields and tags. */
void tc_file_stats_describe_names(const tc_file_stats *numbers, const tc_file_stats *texts,
                                  tc_buffer *out);
/* And those on values. */
void tc_file_stats_describe_values(const tc_file_stats *stats, tc_buffer *out);

/* Whether summaries hold such a value: not a string, nor past a signed integer. */
bool tc_field_is_stored(const tc_field *field);
/* Gives a stored value another stored type. False if that would change it. */
bool tc_field_convert(tc_field *field, tc_field_type type);

#endif
