#include "owner/influxql/functions/samples.h"

#include <math.h>
#include <stdlib.h>

static int compare_samples(const void *left_item, const void *right_item)
{
    const ql_sample *left = left_item;
    const ql_sample *right = right_item;
    const int32_t order = ql_compare(QL_GREATER, left->values[0], right->values[0]) -
                          ql_compare(QL_LESS, left->values[0], right->values[0]);
    return order != 0 ? order
                      : (left->row->time > right->row->time) - (left->row->time < right->row->time);
}

QL_OF_SAMPLES(ql_median_of_samples)
{
    qsort(samples, count, sizeof *samples, compare_samples);
    const double low = ql_real(samples[(count - 1) / 2].values[0]);
    const double high = ql_real(samples[count / 2].values[0]);
    return (ql_sample){.values = {ql_float(low + (high - low) / 2)}};
}

QL_OF_SAMPLES(ql_percentile_of_samples)
{
    qsort(samples, count, sizeof *samples, compare_samples);
    const size_t rank = (size_t)floor((double)count * ql_real(call->constant) / 100 + 0.5);
    return rank == 0 ? (ql_sample){0} : samples[rank - 1];
}

QL_OF_SAMPLES(ql_distinct_count_of_samples)
{
    qsort(samples, count, sizeof *samples, compare_samples);
    size_t distinct = 1;
    for (size_t i = 1; i < count; i++)
        distinct += ql_compare(QL_NOT_EQUAL, samples[i - 1].values[0], samples[i].values[0]);
    return (ql_sample){.values = {ql_integer(distinct)}};
}

/* Pearson's, by Welford's updates: large values do not cancel, and a constant gives just NaN. */
QL_OF_SAMPLES(ql_correlation_of_samples)
{
    long double mean[2] = {0};
    long double squares[2] = {0};
    long double products = 0;
    for (size_t i = 0; i < count; i++) {
        long double before[2];
        long double after[2];
        for (size_t side = 0; side < 2; side++) {
            const double value = ql_real(samples[i].values[side]);
            before[side] = value - mean[side];
            mean[side] += before[side] / (long double)(i + 1);
            after[side] = value - mean[side];
            squares[side] += before[side] * after[side];
        }
        products += before[0] * after[1];
    }
    return (ql_sample){.values = {ql_float((double)(products / sqrtl(squares[0] * squares[1])))}};
}

static size_t count_within(const ql_sample *samples, size_t count, ql_datum low, ql_datum high)
{
    size_t within = 0;
    for (size_t i = 0; i < count; i++)
        within += ql_compare(QL_GREATER_EQUAL, samples[i].values[0], low) &&
                  ql_compare(QL_LESS_EQUAL, samples[i].values[0], high);
    return within;
}

QL_OF_SAMPLES(ql_count_between_of_samples)
{
    return (ql_sample){
        .values = {ql_integer(count_within(samples, count, call->constant, call->upper))}};
}

QL_OF_SAMPLES(ql_share_between_of_samples)
{
    const size_t within = count_within(samples, count, call->constant, call->upper);
    return (ql_sample){.values = {ql_float((double)within / (double)count)}};
}

QL_OF_SAMPLES(ql_frequency_of_samples)
{
    size_t equal = 0;
    for (size_t i = 0; i < count; i++)
        equal += ql_compare(QL_EQUAL, samples[i].values[0], call->constant);
    return (ql_sample){.values = {ql_integer(equal)}};
}

QL_OF_SAMPLES(ql_occurred_of_samples)
{
    const ql_sample frequency = ql_frequency_of_samples(call, samples, count);
    return (ql_sample){.values = {ql_boolean(frequency.values[0].integer > 0)}};
}
