/* A pattern such as dd/mm/yyyy, TT.MM.JJJJ or YYMMDD in a column's name. */
#ifndef TC_IMPORT_GUESS_DATE_PATTERN_H
#define TC_IMPORT_GUESS_DATE_PATTERN_H

#include "owner/import/cell_time.h"

typedef struct {
    char parts[4]; /* y, m and d in their order; empty if there is no pattern */
    uint8_t widths[3];
    bool is_compact; /* nothing stands between the parts */
} tc_date_pattern;

bool tc_date_pattern_find(tc_slice name, tc_date_pattern *pattern);
tc_date_order tc_date_pattern_order(const tc_date_pattern *pattern);
/* Whether only the pattern tells how to read such dates, as with DDMMYY or yyyy-dd-mm. */
bool tc_date_pattern_is_unusual(const tc_date_pattern *pattern);
/* Appends the cell, with its date as 2024-01-31 if it follows the pattern. */
void tc_date_pattern_rewrite(const tc_date_pattern *pattern, tc_slice cell, tc_buffer *out);

#endif
