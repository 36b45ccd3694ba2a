#include "owner/sketch/quantiles.h"

#include <math.h>

/* A magnitude's step is 0 for zero, then TINY, then one for each ratio, then one for the huge. */
enum {
    TINY = 1,
    FIRST_RATIO = 2,
    OTHER_BUCKETS = 5 + 2 * TC_MAX_BOUNDS
};

/* A little under the error, so that rounding at a bucket's edge stays within it. */
static double log_ratio(double error)
{
    const double kept = error * (1 - 1e-9);
    return log((1 + kept) / (1 - kept));
}

static int64_t ratio_steps(const tc_sketch *sketch)
{
    return ((int64_t)sketch->parts * TC_REGISTERS - OTHER_BUCKETS) / 2;
}

static int64_t huge_step(const tc_sketch *sketch)
{
    return FIRST_RATIO + ratio_steps(sketch);
}

double tc_quantiles_parts(double error, double least, double most)
{
    const double steps = floor((log(most) - log(least)) / log_ratio(error)) + 1;
    return ceil((2 * steps + OTHER_BUCKETS) / TC_REGISTERS);
}

bool tc_quantiles_are_sound(const tc_sketch *sketch)
{
    if (sketch->bound_count > TC_MAX_BOUNDS || ratio_steps(sketch) < 1 ||
        !(sketch->error > 1e-9 && sketch->error < 1) || !isnormal(sketch->least) ||
        sketch->least < 0)
        return false;
    for (size_t i = 0; i < sketch->bound_count; i++)
        if (!isfinite(sketch->bounds[i]) || (i > 0 && sketch->bounds[i - 1] >= sketch->bounds[i]))
            return false;
    return true;
}

static double step_floor(const tc_sketch *sketch, int64_t step)
{
    if (step < FIRST_RATIO)
        return 0;
    if (step > huge_step(sketch))
        return INFINITY;
    return exp(log(sketch->least) + (double)(step - FIRST_RATIO) * log_ratio(sketch->error));
}

double tc_quantiles_most(const tc_sketch *sketch)
{
    return step_floor(sketch, huge_step(sketch));
}

static int64_t step_of(const tc_sketch *sketch, double magnitude)
{
    if (magnitude < sketch->least)
        return magnitude == 0 ? 0 : TINY;
    const double ratios = (log(magnitude) - log(sketch->least)) / log_ratio(sketch->error);
    return ratios < (double)ratio_steps(sketch) ? FIRST_RATIO + (int64_t)ratios : huge_step(sketch);
}

uint32_t tc_quantiles_bucket(const tc_sketch *sketch, double value)
{
    const int64_t step = step_of(sketch, fabs(value));
    int64_t bucket = huge_step(sketch) + (value < 0 ? -step : step);
    for (size_t i = 0; i < sketch->bound_count; i++)
        bucket += (value >= sketch->bounds[i]) + (value > sketch->bounds[i]);
    return (uint32_t)bucket;
}

typedef struct {
    double low;
    double high;
    bool is_unbounded;
} bucket_span;

static bucket_span span_of(const tc_sketch *sketch, uint32_t bucket)
{
    size_t below = 0;
    for (; below < sketch->bound_count; below++) {
        const double bound = sketch->bounds[below];
        if (tc_quantiles_bucket(sketch, bound) == bucket)
            return (bucket_span){bound, bound, false};
        if (tc_quantiles_bucket(sketch, bound) > bucket)
            break;
    }
    const int64_t signed_step = (int64_t)bucket - 2 * (int64_t)below - huge_step(sketch);
    const int64_t step = signed_step < 0 ? -signed_step : signed_step;
    const double near = step_floor(sketch, step);
    const double far = step_floor(sketch, step + 1);
    const bool is_unbounded = step == TINY || step >= huge_step(sketch);
    return signed_step < 0 ? (bucket_span){-far, -near, is_unbounded}
                           : (bucket_span){near, far, is_unbounded};
}

/* The harmonic mean of the ends is equally far from both, in relative terms. */
static tc_quantile estimate(bucket_span span, const tc_value_facts *facts)
{
    if (facts->are_whole) {
        span.low = ceil(span.low - fabs(span.low) * 1e-12);
        span.high = floor(span.high + fabs(span.high) * 1e-12);
    }
    const double low = fmin(fmax(span.low, facts->min), facts->max);
    const double high = fmin(fmax(span.high, facts->min), facts->max);
    if (low >= high)
        return (tc_quantile){low + 0.0, false};
    if (span.is_unbounded)
        return (tc_quantile){low / 2 + high / 2, true};
    return (tc_quantile){2 / (1 / low + 1 / high), false};
}

tc_quantile tc_quantiles_at(const tc_sketch_view *view, uint64_t rank, const tc_value_facts *facts)
{
    const uint32_t last = view->sketch->parts * TC_REGISTERS - 1;
    uint32_t bucket = 0;
    for (uint64_t seen = 0; bucket < last; bucket++) {
        seen += tc_register_at(view, bucket);
        if (seen >= rank)
            break;
    }
    return estimate(span_of(view->sketch, bucket), facts);
}

uint64_t tc_quantiles_between(const tc_sketch_view *view, double low, double high)
{
    const uint32_t last = tc_quantiles_bucket(view->sketch, high);
    uint64_t count = 0;
    for (uint32_t bucket = tc_quantiles_bucket(view->sketch, low); bucket <= last; bucket++)
        count += tc_register_at(view, bucket);
    return count;
}

bool tc_quantiles_is_exact_bound(const tc_sketch *sketch, double value)
{
    const bucket_span span = span_of(sketch, tc_quantiles_bucket(sketch, value));
    return span.low == span.high;
}

bool tc_quantiles_covers(const tc_sketch *sketch, double value)
{
    return !span_of(sketch, tc_quantiles_bucket(sketch, value)).is_unbounded;
}
