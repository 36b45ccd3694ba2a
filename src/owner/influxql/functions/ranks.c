#include "owner/influxql/functions/ranks.h"

#include "common/base/crypto.h"
#include "owner/influxql/functions/fold.h"

#include <math.h>
#include <stdlib.h>

typedef int32_t (*ordering)(const ql_fold *fold, const ql_sample *left, const ql_sample *right);

typedef struct {
    const ql_fold *fold;
    ordering order;
} sorter;

static int compare(const void *left, const void *right, void *context)
{
    const sorter *by = context;
    return by->order(by->fold, left, right);
}

static void sort(ql_fold *fold, ordering order)
{
    qsort_r(fold->kept, fold->kept_count, sizeof *fold->kept, compare, &(sorter){fold, order});
}

#define ORDERING(name)                                                                             \
    static int32_t name(const ql_fold *fold __attribute__((unused)), const ql_sample *left,        \
                        const ql_sample *right)
#define FINISH(name) static void name(ql_fold *fold, const ql_sample *next __attribute__((unused)))

ORDERING(by_time)
{
    return (left->time > right->time) - (left->time < right->time);
}

ORDERING(by_value)
{
    return ql_order(left->value, right->value);
}

ORDERING(by_value_and_time)
{
    const int32_t order = by_value(fold, left, right);
    return order != 0 ? order : by_time(fold, left, right);
}

ORDERING(by_time_and_value)
{
    const int32_t order = by_time(fold, left, right);
    return order != 0 ? order : by_value(fold, left, right);
}

/* Of each run of samples that are alike, the first stays, with the weight of all. */
static void merge_runs(ql_fold *fold, ordering likeness)
{
    size_t kept = 1;
    for (size_t i = 1; i < fold->kept_count; i++) {
        ql_sample *sample = &fold->kept[i];
        if (likeness(fold, &fold->kept[kept - 1], sample) != 0) {
            fold->kept[kept++] = *sample;
            continue;
        }
        fold->kept[kept - 1].weight += sample->weight;
        ql_release_sample(fold, sample);
    }
    fold->kept_count = kept;
}

static void merge_equals(ql_fold *fold)
{
    sort(fold, by_value_and_time);
    merge_runs(fold, by_value);
}

/* Ranks count from 1, in sorted samples. */
static size_t index_of_rank(const ql_fold *fold, uint64_t rank)
{
    size_t index = 0;
    for (uint64_t passed = fold->kept[0].weight; passed < rank;)
        passed += fold->kept[++index].weight;
    return index;
}

FINISH(finish_median)
{
    sort(fold, by_value);
    const double low = ql_real(fold->kept[index_of_rank(fold, (fold->count + 1) / 2)].value);
    const double high = ql_real(fold->kept[index_of_rank(fold, fold->count / 2 + 1)].value);
    ql_set_result(fold, ql_float(isfinite(high - low) ? low + (high - low) / 2 : (low + high) / 2));
}

FINISH(finish_percentile)
{
    const uint64_t rank =
        (uint64_t)floor((double)fold->count * ql_real(fold->call->constant) / 100 + 0.5);
    sort(fold, by_value_and_time);
    if (rank == 0)
        ql_drop_samples(fold, 0);
    else
        ql_choose_sample(fold, index_of_rank(fold, rank));
}

/* A tie goes to the least value, but between booleans to true, as in InfluxDB. */
FINISH(finish_mode)
{
    merge_equals(fold);
    size_t best = 0;
    for (size_t i = 1; i < fold->kept_count; i++)
        if (fold->kept[i].weight + (fold->kept[i].value.type == QL_BOOLEAN) >
            fold->kept[best].weight)
            best = i;
    ql_choose_sample(fold, best);
}

FINISH(finish_distinct)
{
    merge_equals(fold);
    sort(fold, by_time_and_value);
}

FINISH(finish_distinct_count)
{
    merge_equals(fold);
    ql_set_result(fold, ql_integer(fold->kept_count));
}

const ql_folder ql_median_folder = {ql_keep_sample, finish_median, merge_equals};
const ql_folder ql_percentile_folder = {ql_keep_sample, finish_percentile, merge_equals};
const ql_folder ql_mode_folder = {ql_keep_sample, finish_mode, merge_equals};
const ql_folder ql_distinct_folder = {ql_keep_sample, finish_distinct, merge_equals};
const ql_folder ql_distinct_count_folder = {ql_keep_sample, finish_distinct_count, merge_equals};

/* top(), bottom() and sample() keep the best few. */

ORDERING(by_merit)
{
    const ql_folder *folder = fold->call->function->folder;
    if (folder == &ql_sample_folder)
        return (left->weight > right->weight) - (left->weight < right->weight);
    const int32_t order = by_value(fold, left, right);
    return order == 0 ? by_time(fold, left, right) : folder == &ql_top_folder ? -order : order;
}

ORDERING(by_keys)
{
    const ql_term *call = fold->call;
    int32_t order = 0;
    for (size_t i = call->first_key; order == 0 && i < call->first_key + call->key_count; i++)
        order = ql_order(left->beside[i], right->beside[i]);
    return order;
}

ORDERING(by_keys_and_merit)
{
    const int32_t order = by_keys(fold, left, right);
    return order != 0 ? order : by_merit(fold, left, right);
}

ORDERING(as_listed)
{
    const int32_t order = by_time(fold, left, right);
    return order == 0 ? by_merit(fold, left, right) : fold->descending ? -order : order;
}

static void keep_best(ql_fold *fold)
{
    if (fold->call->key_count > 0) {
        sort(fold, by_keys_and_merit);
        merge_runs(fold, by_keys);
    }
    sort(fold, by_merit);
    ql_drop_samples(fold, (size_t)ql_clamp(fold->call->constant.integer));
}

FINISH(finish_best)
{
    keep_best(fold);
    sort(fold, as_listed);
}

/* The samples with the least of these SplitMix64 numbers are a uniform choice. */
static void add_at_random(ql_fold *fold, const ql_sample *sample)
{
    if (fold->random == 0)
        tc_random_bytes(&fold->random, sizeof fold->random);
    uint64_t mixed = fold->random += UINT64_C(0x9e3779b97f4a7c15);
    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94d049bb133111eb);
    ql_keep_sample(fold,
                   &(ql_sample){sample->time, sample->value, mixed ^ mixed >> 31, sample->beside});
}

const ql_folder ql_top_folder = {ql_keep_sample, finish_best, keep_best};
const ql_folder ql_bottom_folder = {ql_keep_sample, finish_best, keep_best};
const ql_folder ql_sample_folder = {add_at_random, finish_best, keep_best};
