#include "owner/influxql/functions/running.h"

#include "owner/influxql/functions/fold.h"
#include "owner/summaries/cell.h"

#include <math.h>

#define FINISH(name) static void name(ql_fold *fold, const ql_sample *next __attribute__((unused)))

/* A subquery's column may hold integers and floats. */
static void widen_to_floats(ql_bucket *summary)
{
    tc_cell *cell = &summary->cell;
    cell->sum.real = tc_cell_sum(summary->kind, cell);
    cell->sum_rest.real = 0;
    cell->min.real = (double)cell->min.integer;
    cell->max.real = (double)cell->max.integer;
    summary->kind = TC_KIND_FLOAT;
}

static void add_to_summary(ql_fold *fold, const ql_sample *sample)
{
    ql_bucket *summary = &fold->summary;
    const ql_datum value = sample->value;
    if (fold->count == 0)
        *summary = (ql_bucket){.kind = TC_KIND_INTEGER};
    if (summary->kind != TC_KIND_FLOAT &&
        (value.type == QL_FLOAT || !ql_fits_64_bits(value.integer)))
        widen_to_floats(summary);
    const tc_cell cell = tc_cell_of_point(summary->kind, sample->time,
                                          summary->kind == TC_KIND_FLOAT
                                              ? (tc_value){.real = ql_real(value)}
                                              : (tc_value){.integer = (int64_t)value.integer});
    tc_cell_merge(summary->kind, &summary->cell, &cell);
}

FINISH(finish_summary)
{
    ql_set_result(fold, fold->call->function->of_buckets(fold->call, &fold->summary, 1));
}

const ql_folder ql_summary_folder = {.add = add_to_summary, .finish = finish_summary};

/* Ties go as in a summary: min and max to the earliest, first and last to the larger value. */
static bool beats(const ql_function *selector, const ql_sample *sample, const ql_sample *best)
{
    const int32_t order = ql_order(sample->value, best->value);
    if (selector->value_column == TC_COLUMN_MIN || selector->value_column == TC_COLUMN_MAX)
        return order == 0 ? sample->time < best->time
                          : (order < 0) == (selector->value_column == TC_COLUMN_MIN);
    return sample->time == best->time
               ? order > 0
               : (sample->time < best->time) == (selector->value_column == TC_COLUMN_FIRST);
}

static void add_to_selector(ql_fold *fold, const ql_sample *sample)
{
    if (fold->count > 0 && !beats(fold->call->function, sample, fold->kept))
        return;
    ql_drop_samples(fold, 0);
    ql_keep_sample(fold, sample);
}

const ql_folder ql_selector_folder = {.add = add_to_selector};

static void add_to_matches(ql_fold *fold, const ql_sample *sample)
{
    const ql_term *call = fold->call;
    const ql_parameter parameter = call->function->parameter;
    if (fold->count == 0)
        fold->matches = 0;
    if (parameter == QL_BOUNDS)
        fold->matches += ql_compare(QL_GREATER_EQUAL, sample->value, call->constant) &&
                         ql_compare(QL_LESS_EQUAL, sample->value, call->upper);
    else
        fold->matches +=
            parameter != QL_VALUE || ql_compare(QL_EQUAL, sample->value, call->constant);
}

FINISH(finish_matches)
{
    ql_set_result(fold, ql_integer(fold->matches));
}

FINISH(finish_share)
{
    ql_set_result(fold, ql_float((double)fold->matches / (double)fold->count));
}

FINISH(finish_occurred)
{
    ql_set_result(fold, ql_boolean(fold->matches > 0));
}

const ql_folder ql_count_folder = {.add = add_to_matches, .finish = finish_matches};
const ql_folder ql_share_folder = {.add = add_to_matches, .finish = finish_share};
const ql_folder ql_occurred_folder = {.add = add_to_matches, .finish = finish_occurred};

/* Pearson's, by Welford's updates: large values do not cancel, and a constant gives just NaN. */
static void add_to_correlation(ql_fold *fold, const ql_sample *sample)
{
    ql_comoments *sums = &fold->comoments;
    const double values[] = {ql_real(sample->value), ql_real(*sample->beside)};
    if (fold->count == 0)
        *sums = (ql_comoments){0};
    long double before[2];
    long double after[2];
    for (size_t side = 0; side < 2; side++) {
        before[side] = values[side] - sums->means[side];
        sums->means[side] += before[side] / (long double)(fold->count + 1);
        after[side] = values[side] - sums->means[side];
        sums->squares[side] += before[side] * after[side];
    }
    sums->products += before[0] * after[1];
}

FINISH(finish_correlation)
{
    const ql_comoments *sums = &fold->comoments;
    ql_set_result(fold,
                  ql_float((double)(sums->products / sqrtl(sums->squares[0] * sums->squares[1]))));
}

const ql_folder ql_correlation_folder = {.add = add_to_correlation, .finish = finish_correlation};

static double distance(int64_t time, int64_t other)
{
    return fabs(ql_real(ql_integer((ql_wide)time - other)));
}

static void extend_area(ql_fold *fold, int64_t time, double value)
{
    ql_trapezoids *curve = &fold->trapezoids;
    if (curve->has_begun)
        curve->area += 0.5 * (value + curve->value) *
                       (distance(time, curve->time) / ql_real(fold->call->constant));
    if (!curve->has_begun || time > curve->newest)
        curve->newest = time;
    curve->has_begun = true;
    curve->time = time;
    curve->value = value;
}

static void add_to_integral(ql_fold *fold, const ql_sample *sample)
{
    extend_area(fold, sample->time, ql_real(sample->value));
}

/* As in InfluxDB, the line between two windows' points is cut where the earlier window ends, and a
 * last window whose one point is at its very start gives no row. */
static void finish_integral(ql_fold *fold, const ql_sample *next)
{
    ql_trapezoids *curve = &fold->trapezoids;
    const bool is_empty = fold->grid->width != 0 && curve->newest == fold->window.from &&
                          (next == NULL || fold->descending);
    if (next != NULL) {
        const int64_t edge =
            ql_clamp(ql_window_after(fold->grid, fold->descending ? next->time : curve->time));
        const double slope =
            (ql_real(next->value) - curve->value) / distance(next->time, curve->time);
        extend_area(fold, edge, slope * distance(edge, curve->time) + curve->value);
    }
    if (!is_empty)
        ql_set_result(fold, ql_float(curve->area));
    curve->area = 0;
}

const ql_folder ql_integral_folder = {.add = add_to_integral, .finish = finish_integral};
