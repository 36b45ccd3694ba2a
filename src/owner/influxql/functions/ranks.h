/* The folds that put a window's values in order. */
#ifndef TC_INFLUXQL_RANKS_H
#define TC_INFLUXQL_RANKS_H

#include "owner/influxql/functions/functions.h"

extern const ql_folder ql_median_folder;
extern const ql_folder ql_percentile_folder;
extern const ql_folder ql_mode_folder;
extern const ql_folder ql_distinct_folder;
extern const ql_folder ql_distinct_count_folder;
extern const ql_folder ql_top_folder;
extern const ql_folder ql_bottom_folder;
extern const ql_folder ql_sample_folder;

#endif
