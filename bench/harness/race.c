#include "harness/race.h"

#include "common/base/memory.h"
#include "harness/scale.h"

#include <stdlib.h>
#include <time.h>

#define LEAST_ROUNDS 7
#define MAX_ROUNDS 201
#define MAX_LATENCY_SAMPLES 1000
/* Well under the scheduler's time slice, so that most rounds run undisturbed. */
#define ROUND_SECONDS 0.0004

bench_scale scale = SCALE_FULL;

typedef struct {
    size_t operations; /* in a round */
    double latencies[MAX_ROUNDS];
    double sustained[MAX_ROUNDS];
} lane;

double seconds_now(void)
{
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    /* From the first call, so that a double keeps the nanoseconds. */
    static time_t origin;
    if (origin == 0)
        origin = now.tv_sec;
    return (double)(now.tv_sec - origin) + (double)now.tv_nsec * 1e-9;
}

static int compare_samples(const void *left, const void *right)
{
    const double difference = *(const double *)left - *(const double *)right;
    return (difference > 0) - (difference < 0);
}

double percentile(double *samples, size_t count, double share)
{
    qsort(samples, count, sizeof *samples, compare_samples);
    const size_t rank = (size_t)(share * (double)count);
    return samples[rank < count ? rank : count - 1];
}

static void check(const contestant *runner)
{
    if (runner->check != NULL)
        runner->check(runner->context);
}

static void settle(const contestant *runner)
{
    if (runner->settle != NULL)
        runner->settle(runner->context);
}

static double time_in_a_row(const contestant *runner, size_t operations)
{
    const double start = seconds_now();
    for (size_t i = 0; i < operations; i++) {
        runner->operate(runner->context);
        check(runner);
    }
    settle(runner);
    return (seconds_now() - start) / (double)operations;
}

static double time_singly(const contestant *runner, size_t operations)
{
    double samples[MAX_LATENCY_SAMPLES];
    const size_t count = operations < MAX_LATENCY_SAMPLES ? operations : MAX_LATENCY_SAMPLES;
    for (size_t i = 0; i < count; i++) {
        const double start = seconds_now();
        runner->operate(runner->context);
        samples[i] = seconds_now() - start;
        check(runner);
        settle(runner);
    }
    return percentile(samples, count, 0.5);
}

/* Goes by the best time seen, so that one interruption cannot make every round short. */
static size_t operations_for_a_round(const contestant *runner)
{
    size_t operations = 1;
    double best = time_in_a_row(runner, operations);
    for (size_t tries = 1; scale != SCALE_TINY; tries++) {
        if (best * (double)operations < ROUND_SECONDS)
            operations *= 2;
        else if (tries >= 3)
            break;
        const double seconds = time_in_a_row(runner, operations);
        best = seconds < best ? seconds : best;
    }
    return operations;
}

/* Refills the caches after the others' turns. An operation as long as a round does that itself. */
static void warm_up(const contestant *runner, size_t operations)
{
    if (operations > 1)
        (void)time_in_a_row(runner, 4 * operations);
}

void race_with(contestant *contestants, size_t count, void (*before_turn)(size_t place))
{
    TC_SCOPED(tc_free_pointer) lane *lanes = tc_alloc(count, sizeof *lanes);
    for (size_t i = 0; i < count; i++) {
        before_turn(i);
        lanes[i].operations = operations_for_a_round(&contestants[i]);
    }
    const double end = seconds_now() + (double)count * (scale == SCALE_FULL ? 0.4 : 0.2);
    size_t rounds = 0;
    for (; rounds < unless_tiny(MAX_ROUNDS, 1) && (rounds < LEAST_ROUNDS || seconds_now() < end);
         rounds++)
        for (size_t i = 0; i < count; i++) {
            before_turn(i);
            warm_up(&contestants[i], lanes[i].operations);
            lanes[i].latencies[rounds] = time_singly(&contestants[i], lanes[i].operations);
            lanes[i].sustained[rounds] = time_in_a_row(&contestants[i], lanes[i].operations);
        }
    for (size_t i = 0; i < count; i++) {
        contestants[i].latency = percentile(lanes[i].latencies, rounds, 0.5);
        contestants[i].sustained = percentile(lanes[i].sustained, rounds, 0.5);
        if (contestants[i].release != NULL)
            contestants[i].release(contestants[i].context);
    }
}

static void prepare_nothing(size_t place)
{
    (void)place;
}

void race(contestant *contestants, size_t count)
{
    race_with(contestants, count, prepare_nothing);
}
