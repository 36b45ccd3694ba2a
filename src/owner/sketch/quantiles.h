/* Counts in buckets whose bounds rise by a fixed ratio, on both sides of zero. Zero has a bucket of
 * its own, and so has each declared bound, which splits the bucket around it. */
#ifndef TC_SKETCH_QUANTILES_H
#define TC_SKETCH_QUANTILES_H

#include "owner/sketch/sketch.h"

/* The parts that keep `error` for magnitudes from `least` to `most`. It may pass the limit. */
double tc_quantiles_parts(double error, double least, double most);
bool tc_quantiles_are_sound(const tc_sketch *sketch);
/* The greatest magnitude that the error holds for. */
double tc_quantiles_most(const tc_sketch *sketch);

uint32_t tc_quantiles_bucket(const tc_sketch *sketch, double value);

/* What else is known of the values, which narrows an estimate. */
typedef struct {
    double min;
    double max;
    bool are_whole;
} tc_value_facts;

typedef struct {
    double value;
    bool is_unbounded; /* it lies outside the magnitudes that the error holds for */
} tc_quantile;

/* The value of this rank, from 1 to the number of values. */
tc_quantile tc_quantiles_at(const tc_sketch_view *view, uint64_t rank, const tc_value_facts *facts);

/* Counts every value from `low` to `high`, and any other that shares a bucket with one of them. */
uint64_t tc_quantiles_between(const tc_sketch_view *view, double low, double high);
/* Whether the value's bucket holds no other. */
bool tc_quantiles_is_exact_bound(const tc_sketch *sketch, double value);
bool tc_quantiles_covers(const tc_sketch *sketch, double value);

#endif
