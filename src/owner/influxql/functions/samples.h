/* The aggregates that need every value, exactly, over one window of a subquery's rows. */
#ifndef TC_INFLUXQL_SAMPLES_H
#define TC_INFLUXQL_SAMPLES_H

#include "owner/influxql/functions/functions.h"

#define QL_OF_SAMPLES(name)                                                                        \
    ql_sample name(const ql_term *call __attribute__((unused)), ql_sample *samples, size_t count)

QL_OF_SAMPLES(ql_median_of_samples);
QL_OF_SAMPLES(ql_percentile_of_samples);
QL_OF_SAMPLES(ql_distinct_count_of_samples);
QL_OF_SAMPLES(ql_correlation_of_samples);
QL_OF_SAMPLES(ql_count_between_of_samples);
QL_OF_SAMPLES(ql_share_between_of_samples);
QL_OF_SAMPLES(ql_frequency_of_samples);
QL_OF_SAMPLES(ql_occurred_of_samples);

#endif
