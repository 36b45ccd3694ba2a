/* What the lines above a header say of the table, as keys and values. A key gets every text that
 * could be its value: after a colon, in the next cells, or in the row below. */
#ifndef TC_IMPORT_TABLE_DETAILS_H
#define TC_IMPORT_TABLE_DETAILS_H

#include "owner/import/table/table_sample.h"

typedef struct {
    char *key; /* empty for a line as a whole */
    char *value;
    uint64_t line;
} tc_detail;

/* Starts as {0}. */
typedef struct {
    tc_detail *items;
    size_t count;
    size_t capacity;
} tc_details;

void tc_details_add(tc_details *details, tc_slice key, tc_slice value, uint64_t line);
void tc_details_read(tc_details *details, const tc_table_sample *lines, char delimiter);
void tc_details_free(tc_details *details);

#endif
