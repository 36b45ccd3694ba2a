/* What all the cells of a column turned out to be. */
#ifndef TC_IMPORT_GUESS_COLUMN_PROFILE_H
#define TC_IMPORT_GUESS_COLUMN_PROFILE_H

#include "owner/import/cell_value.h"
#include "owner/import/report.h"

/* The numbers, if the decimal mark is a point, or if it is a comma. */
typedef struct {
    tc_tally exclusive; /* cells that are numbers with this mark only */
    tc_tally rounded;   /* whole numbers that a float would change */
    bool has_fractions;
    bool has_large; /* past TC_EXACT_IN_FLOAT */
} tc_number_reading;

/* Starts as {0}. */
typedef struct {
    uint64_t filled;
    uint64_t numbers;
    uint64_t booleans;
    size_t longest;
    tc_number_reading with_point;
    tc_number_reading with_comma;
    tc_tally ambiguous;       /* such as 1,234 */
    char unit[TC_UNIT_BYTES]; /* the first seen: a number in any other is not counted as one */
} tc_column_profile;

void tc_column_profile_add(tc_column_profile *profile, tc_slice cell, uint64_t line);

#endif
