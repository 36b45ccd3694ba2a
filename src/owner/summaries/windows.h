/* How many windows a range has, and the size class that a scan of them needs. */
#ifndef TC_SUMMARIES_WINDOWS_H
#define TC_SUMMARIES_WINDOWS_H

#include "common/summary/scan.h"

/* 0 for an empty range. Saturates at UINT64_MAX. */
uint64_t tc_range_windows(const tc_range *range);

/* The least size class that holds the range's windows and pays for the pages under their edges. It
 * can exceed TC_MAX_WINDOW_CLASS: split the range then. `is_exact` is for TC_SCAN_EXACT. */
uint64_t tc_range_window_class(const tc_range *range, const tc_settings *settings, bool is_exact);

/* The class that so many windows need at the worst of a dashboard's usual steps. */
uint64_t tc_usual_window_class(uint64_t windows);

#endif
