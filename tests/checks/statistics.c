#include "checks/statistics.h"

#include "checks/probe.h"
#include "common/base/memory.h"
#include "trusted/oram/tree.h"

#include <math.h>
#include <stdio.h>

#define MOST_DEVIATIONS 6
#define MOST_LAG 64
#define LEAST_EXPECTED 10
/* Joint tables take four bits of a leaf at a time. */
#define DIGITS 16

static size_t statistic_count;
static double largest_deviation;

static void judge(const sample *seen, const char *statistic, size_t detail, double deviation)
{
    statistic_count++;
    largest_deviation = fmax(largest_deviation, fabs(deviation));
    if (!(fabs(deviation) <= MOST_DEVIATIONS))
        probe_fail("the leaves are not random: %s: %s (%zu) is %.1f standard deviations off",
                   seen->name, statistic, detail, deviation);
}

/* Wilson and Hilferty: the cube root of a chi-squared variable is close to normal. */
static double deviation_of(double chi_squared, size_t degrees)
{
    const double variance = 2 / (9 * (double)degrees);
    return (cbrt(chi_squared / (double)degrees) - (1 - variance)) / sqrt(variance);
}

static double evenness(const uint32_t *counts, size_t cells, size_t total, size_t constraints)
{
    const double expected = (double)total / (double)cells;
    if (expected < LEAST_EXPECTED)
        probe_fail("%zu leaves are too few for %zu cells", total, cells);
    double sum = 0;
    for (size_t i = 0; i < cells; i++)
        sum += (counts[i] - expected) * (counts[i] - expected) / expected;
    return deviation_of(sum, cells - constraints);
}

/* Counts each value of left[i] ^ right[i], or with no `right` of left[i]. The caller frees it. */
static uint32_t *histogram(const sample *left, const uint32_t *right, size_t count)
{
    uint32_t *counts = tc_alloc(left->leaf_count, sizeof *counts);
    for (size_t i = 0; i < count; i++)
        counts[(left->leaves[i] ^ (right == NULL ? 0 : right[i])) & (left->leaf_count - 1)]++;
    return counts;
}

static double repeat_deviation(size_t repeats, size_t pairs, uint32_t leaf_count)
{
    const double expected = (double)pairs / leaf_count;
    return ((double)repeats - expected) / sqrt(expected * (1 - 1.0 / leaf_count));
}

/* The XOR of two leaves says where their paths part: 0 is a repeat. */
static void require_no_memory(const sample *seen)
{
    size_t repeats = 0;
    size_t pairs = 0;
    for (size_t lag = 1; lag <= MOST_LAG; lag++) {
        const size_t count = seen->count - lag;
        TC_SCOPED(tc_free_pointer) uint32_t *counts = histogram(seen, seen->leaves + lag, count);
        judge(seen, "the XOR at a lag", lag, evenness(counts, seen->leaf_count, count, 1));
        repeats += counts[0];
        pairs += count;
        judge(seen, "the repeats within a lag", lag,
              repeat_deviation(repeats, pairs, seen->leaf_count));
    }
}

static void require_even_digits(const sample *seen, uint32_t shift)
{
    const size_t steps = seen->count / seen->period * seen->period;
    uint32_t by_pair[DIGITS * DIGITS] = {0};
    TC_SCOPED(tc_free_pointer) uint32_t *by_step = tc_alloc(seen->period * DIGITS, sizeof *by_step);
    for (size_t i = 0; i < steps; i++)
        by_step[i % seen->period * DIGITS + (seen->leaves[i] >> shift) % DIGITS]++;
    for (size_t i = 0; i + 1 < seen->count; i += 2)
        by_pair[(seen->leaves[i] >> shift) % DIGITS * DIGITS +
                (seen->leaves[i + 1] >> shift) % DIGITS]++;
    judge(seen, "each step of a request, from a bit", shift,
          evenness(by_step, seen->period * DIGITS, steps, seen->period));
    judge(seen, "successive pairs, from a bit", shift,
          evenness(by_pair, TC_COUNT_OF(by_pair), seen->count / 2, 1));
}

void require_random(const sample *seen)
{
    TC_SCOPED(tc_free_pointer) uint32_t *counts = histogram(seen, NULL, seen->count);
    judge(seen, "uniformity", seen->leaf_count, evenness(counts, seen->leaf_count, seen->count, 1));
    require_no_memory(seen);
    /* A larger tree would show the higher bits too. */
    for (uint32_t shift = 0; (uint64_t)DIGITS << shift <= TC_PLACED; shift++)
        require_even_digits(seen, shift);
}

static void require_one_shape(const sample *left, const sample *right)
{
    if (left->count != right->count || left->leaf_count != right->leaf_count)
        probe_fail("the numbers of leaves differ: %zu for %s, %zu for %s", left->count, left->name,
                   right->count, right->name);
}

/* A two-sample test of the leaves, and of the XOR of neighbours. */
void require_alike(const sample *left, const sample *right)
{
    require_one_shape(left, right);
    for (size_t lag = 0; lag < 2; lag++) {
        const size_t count = left->count - lag;
        TC_SCOPED(tc_free_pointer)
        uint32_t *first = histogram(left, lag == 0 ? NULL : left->leaves + lag, count);
        TC_SCOPED(tc_free_pointer)
        uint32_t *second = histogram(right, lag == 0 ? NULL : right->leaves + lag, count);
        double sum = 0;
        for (size_t i = 0; i < left->leaf_count; i++)
            sum += pow((double)first[i] - second[i], 2) / (first[i] + second[i]);
        judge(right, "the distance from another pattern, at a lag", lag,
              deviation_of(sum, left->leaf_count - 1));
    }
}

void require_unrelated(const sample *left, const sample *right)
{
    require_one_shape(left, right);
    TC_SCOPED(tc_free_pointer) uint32_t *counts = histogram(left, right->leaves, left->count);
    judge(right, "the repeats of another run", counts[0],
          repeat_deviation(counts[0], left->count, left->leaf_count));
    judge(right, "the XOR with another run", 0, evenness(counts, left->leaf_count, left->count, 1));
}

void print_statistics(void)
{
    printf("note %zu statistics, the furthest %.1f standard deviations off\n", statistic_count,
           largest_deviation);
}
