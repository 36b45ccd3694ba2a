/* The folds that need only a few numbers, however many samples a window has. */
#ifndef TC_INFLUXQL_RUNNING_H
#define TC_INFLUXQL_RUNNING_H

#include "owner/influxql/functions/functions.h"

/* Makes the summary that the store would, for the function's of_buckets. */
extern const ql_folder ql_summary_folder;
extern const ql_folder ql_selector_folder;
/* Of the samples that match the call's bounds or value, or of all if it has neither. */
extern const ql_folder ql_count_folder;
extern const ql_folder ql_share_folder;
extern const ql_folder ql_occurred_folder;
extern const ql_folder ql_correlation_folder;
extern const ql_folder ql_integral_folder;

#endif
