/* What all the cells of a column turned out to be. */
#ifndef TC_IMPORT_GUESS_COLUMN_PROFILE_H
#define TC_IMPORT_GUESS_COLUMN_PROFILE_H

#include "owner/import/cell_value.h"
#include "owner/import/guess/sentinel.h"

#define TC_MAX_COLUMN_UNITS 6

/* The numbers, if the decimal mark is a point, or if it is a comma. */
typedef struct {
    tc_tally exclusive; /* cells that are numbers with this mark only */
    tc_tally rounded;   /* whole numbers that a float would change */
    bool has_fractions;
    bool has_large; /* past TC_EXACT_IN_FLOAT */
} tc_number_reading;

/* The units of a column that differ only in scale. */
typedef struct {
    char base[TC_UNIT_BYTES];
    char spelling[TC_UNIT_BYTES]; /* of the first, until the column's is decided */
    bool is_mixed;
} tc_unit_family;

/* Starts as {0}. */
typedef struct {
    uint64_t filled;
    uint64_t numbers;
    uint64_t booleans;
    uint64_t durations;
    uint64_t texts_with_digits;
    uint64_t bare_numbers; /* without a unit, and not 0 */
    bool passes_one;       /* a number is neither 0 nor 1 */
    tc_tally pairs;        /* durations like 6:30 */
    bool has_long_clocks;  /* and like 1:06:30 */
    size_t longest;
    tc_tally first;
    uint64_t first_hash;
    bool varies;
    tc_sentinels sentinels;
    tc_number_reading with_point;
    tc_number_reading with_comma;
    tc_tally ambiguous; /* such as 1,234 */
    tc_unit_family units[TC_MAX_COLUMN_UNITS];
    uint32_t unit_count;
} tc_column_profile;

void tc_column_profile_add(tc_column_profile *profile, tc_slice cell, uint64_t line);
/* The index of the family with this base, or the count of them. */
uint32_t tc_column_profile_family(const tc_column_profile *profile, const char *base);

#endif
