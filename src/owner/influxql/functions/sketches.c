/* The aggregates that sketches answer. Each says that it is an estimate, and how good. */
#include "owner/influxql/functions/ranks.h"
#include "owner/influxql/functions/running.h"
#include "owner/influxql/functions/sketching.h"
#include "owner/sketch/hashed.h"
#include "owner/sketch/quantiles.h"

#include <float.h>
#include <math.h>

enum {
    SAID_ESTIMATE,
    SAID_BOUNDS,
    SAID_RANGE,
    SAID_COVERAGE,
    SAID_WRAPPED,
    SAID_RISK
};

/* Formats each warning once, however many windows call for it. */
#define SAY(state, what, ...)                                                                      \
    do {                                                                                           \
        if (((state)->said >> (what)&1) == 0)                                                      \
            ql_warn((state)->run, ql_format(&(state)->run->arena, __VA_ARGS__));                   \
        (state)->said |= 1u << (what);                                                             \
    } while (0)

#define TOLERABLE_RISK 0.05

/* One window. */
typedef struct {
    const ql_term *call;
    const tc_sketch_view *view;
    const ql_bucket *summary; /* or NULL, where a wide cell of the sketch reaches past the points */
    uint64_t count;           /* of the values in the parts that were read */
} window;

static const char *field_of(const ql_term *call)
{
    return ql_quoted(call->sketching->run, call->names[0]);
}

/* A lookup reads too little of a sketch to count what it holds. */
static bool may_lack_points(const window *at)
{
    const ql_sketching *state = at->call->sketching;
    if (!state->some_lack_it && !state->some_began_late)
        return false;
    return state->update_count > 0 || (at->summary != NULL && at->count < at->summary->cell.count);
}

static ql_datum estimate(const ql_term *call, const ql_bucket *buckets, size_t count,
                         ql_datum (*of_window)(const window *at))
{
    ql_sketching *state = call->sketching;
    window at = {call, &state->view, buckets->part == 0 ? buckets : NULL, 0};
    const size_t first = at.summary == NULL ? 0 : 1;
    for (size_t i = first; i < count; i++) {
        state->view.parts[buckets[i].part - 1] = &buckets[i].cell;
        at.count += buckets[i].cell.count;
    }
    if (may_lack_points(&at))
        SAY(state, SAID_COVERAGE,
            "incomplete: the %s sketch of %s holds only the points written since it was turned on",
            tc_sketch_name(call->function->sketch), field_of(call));
    ql_datum value = ql_null();
    if (tc_sketch_has_wrapped(at.view))
        SAY(state, SAID_WRAPPED,
            "no answer where one counter of the sketch of %s passes 2^32; use narrower windows",
            field_of(call));
    else if (at.count > 0 || state->update_count > 0)
        value = of_window(&at);
    for (size_t i = first; i < count; i++)
        state->view.parts[buckets[i].part - 1] = NULL;
    return value;
}

/* Defines name##_of, an aggregate of buckets, by the function of a window that follows. */
#define OF_WINDOW(name)                                                                            \
    static ql_datum name(const window *at);                                                        \
    static ql_datum name##_of(const ql_term *call, const ql_bucket *buckets, size_t count)         \
    {                                                                                              \
        return estimate(call, buckets, count, name);                                               \
    }                                                                                              \
    static ql_datum name(const window *at)

static void say_out_of_range(const window *at)
{
    const tc_sketch *sketch = at->view->sketch;
    SAY(at->call->sketching, SAID_RANGE,
        "no error bound: the sketch of %s tells apart magnitudes from %.3g to %.3g, and this "
        "answer "
        "depends on others",
        field_of(at->call), sketch->least, tc_quantiles_most(sketch));
}

static double value_of_rank(const window *at, uint64_t rank)
{
    tc_value_facts facts = {-DBL_MAX, DBL_MAX, false};
    if (at->summary != NULL) {
        const tc_cell *cell = &at->summary->cell;
        facts.are_whole = at->summary->kind != TC_KIND_FLOAT;
        facts.min = facts.are_whole ? (double)cell->min.integer : cell->min.real;
        facts.max = facts.are_whole ? (double)cell->max.integer : cell->max.real;
    }
    const tc_quantile found = tc_quantiles_at(at->view, rank, &facts);
    SAY(at->call->sketching, SAID_ESTIMATE,
        "estimate: a percentile or median of %s is within %g%% of the true value",
        field_of(at->call), 100 * at->view->sketch->error);
    if (found.is_unbounded)
        say_out_of_range(at);
    return found.value;
}

OF_WINDOW(percentile)
{
    const uint64_t rank =
        (uint64_t)floor((double)at->count * ql_real(at->call->constant) / 100 + 0.5);
    return rank == 0 ? ql_null() : ql_float(value_of_rank(at, rank));
}

OF_WINDOW(median)
{
    const double low = value_of_rank(at, (at->count + 1) / 2);
    const double high = value_of_rank(at, at->count / 2 + 1);
    if (low < 0 && high > 0)
        SAY(at->call->sketching, SAID_RISK,
            "a median of %s lies between a negative and a positive value, so its error is relative "
            "to those and not to itself",
            field_of(at->call));
    return ql_float(low == high ? low : low / 2 + high / 2);
}

static void judge_bound(const window *at, double bound)
{
    const tc_sketch *sketch = at->view->sketch;
    if (!tc_quantiles_covers(sketch, bound))
        say_out_of_range(at);
    else if (!tc_quantiles_is_exact_bound(sketch, bound))
        SAY(at->call->sketching, SAID_BOUNDS,
            "estimate: values of %s up to %.3g%% outside a bound may count as within; bounds that "
            "the sketch's rule declares are exact",
            field_of(at->call), 200 * sketch->error / (1 - sketch->error));
}

OF_WINDOW(count_between)
{
    const double low = ql_real(at->call->constant);
    const double high = ql_real(at->call->upper);
    judge_bound(at, low);
    judge_bound(at, high);
    return ql_integer(tc_quantiles_between(at->view, low, high));
}

OF_WINDOW(share_between)
{
    return ql_float(ql_real(count_between(at)) / (double)at->count);
}

OF_WINDOW(distinct)
{
    SAY(at->call->sketching, SAID_ESTIMATE,
        "estimate: a distinct count of %s has a standard error of %.2g%%", field_of(at->call),
        100 * tc_distinct_error(at->view->sketch));
    return ql_integer((ql_wide)fmin(round(tc_distinct_estimate(at->view)), (double)at->count));
}

OF_WINDOW(frequency)
{
    SAY(at->call->sketching, SAID_ESTIMATE,
        "estimate: a frequency in %s is never too low, and %g%% of the time is too high by at most "
        "%.2g%% of the window's points",
        field_of(at->call), 100 * TC_FREQUENCY_CONFIDENCE,
        100 * tc_frequency_error(at->view->sketch));
    return ql_integer(tc_frequency_estimate(at->view, at->call->sketching->updates));
}

OF_WINDOW(occurred)
{
    ql_sketching *state = at->call->sketching;
    SAY(state, SAID_ESTIMATE,
        "estimate: for %s, false is certain; true is wrong under 1%% of the time for a value that "
        "did not occur, in a window of up to %g different values",
        field_of(at->call), tc_membership_values(at->view->sketch));
    const bool found = tc_membership_test(at->view, state->updates);
    if (found && tc_membership_risk(at->view, state->updates) > TOLERABLE_RISK)
        SAY(state, SAID_RISK,
            "the membership sketch of %s is overfull in some window: about %.0f%% of absent values "
            "would give true there",
            field_of(at->call), 100 * tc_membership_risk(at->view, state->updates));
    return ql_boolean(found);
}

#define SKETCHED(text, type, from_buckets, fold)                                                   \
    .name = (text), .role = QL_AGGREGATE, .operand_count = 1, .reader = ql_read_sketch,            \
    .is_sketched = true, .sketch = TC_SKETCH_##type, .of_buckets = from_buckets##_of,              \
    .folder = &ql_##fold##_folder

const ql_function ql_sketch_aggregates[] = {
    {SKETCHED("median", QUANTILES, median, median)},
    {SKETCHED("percentile", QUANTILES, percentile, percentile), .parameter = QL_PERCENT,
     .selects = true},
    {SKETCHED("count_between", QUANTILES, count_between, count), .parameter = QL_BOUNDS,
     .counts = true},
    {SKETCHED("share_between", QUANTILES, share_between, share), .parameter = QL_BOUNDS},
    {SKETCHED("count(distinct)", DISTINCT, distinct, distinct_count), .counts = true,
     .expands_booleans = true, .takes_strings = true},
    {SKETCHED("frequency", FREQUENCY, frequency, count), .parameter = QL_VALUE, .counts = true,
     .expands_booleans = true, .takes_strings = true},
    {SKETCHED("occurred", MEMBERSHIP, occurred, occurred), .parameter = QL_VALUE,
     .expands_booleans = true, .takes_strings = true},
    {0},
};
