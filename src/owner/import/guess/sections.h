/* Where a CSV file begins anew under another header. */
#ifndef TC_IMPORT_GUESS_SECTIONS_H
#define TC_IMPORT_GUESS_SECTIONS_H

#include "owner/import/table/table_set.h"

typedef struct {
    uint64_t first_line;
    uint64_t rows;    /* with a number or a date */
    bool shares_name; /* its header does, with the one before or after it */
    tc_tally title;   /* the line of one cell above its header */
} tc_section;

typedef struct {
    tc_section items[TC_MAX_TABLES];
    uint32_t count;
} tc_sections;

/* Reads the whole file. There is always a section. */
TC_MUST_USE tc_status tc_sections_find(tc_import_job *job, tc_sections *sections, tc_error *error);

#endif
