/* Numbers such as -999, which instruments write in place of a reading. */
#ifndef TC_IMPORT_GUESS_SENTINEL_H
#define TC_IMPORT_GUESS_SENTINEL_H

#include "owner/import/report.h"

#define TC_MAX_SENTINELS 3

/* Of one column. Starts as {0}. */
typedef struct {
    double values[TC_MAX_SENTINELS];
    tc_tally cells[TC_MAX_SENTINELS];
    bool has_others;
    double least; /* of the other numbers */
    double most;
} tc_sentinels;

void tc_sentinels_add(tc_sentinels *sentinels, double value, tc_slice cell, uint64_t line);
/* Whether that one occurs, and lies far from the column's other numbers. */
bool tc_sentinel_is_likely(const tc_sentinels *sentinels, uint32_t index);

#endif
