#include "harness/block_jobs.h"

#include "common/base/memory.h"
#include "engines/require.h"
#include "harness/scale.h"
#include "harness/workload.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define RANGES 256
#define SERIES 1

/* The words after these name the block, so that no two blocks are equal. */
enum {
    WORD_COUNT,
    WORD_SUM,
    WORD_SQUARES,
    WORD_MAX,
    WORD_MIN_REVERSED,
    SUMMARY_WORDS
};

typedef struct {
    const block_engine *engine;
    void *array;
    block_shape shape;
    uint64_t asked;
    uint64_t block;
    uint64_t payload[MAX_BLOCK_WORDS];

    uint64_t span;
    uint64_t firsts[RANGES];
    truth truths[RANGES];
    block_fold fold;
} block_job;

block_shape paper_shape(void)
{
    return (block_shape){unless_tiny(1 << 14, 128), TC_LANES};
}

static void make_block(uint64_t block, size_t words, uint64_t *payload)
{
    const uint64_t value = point_value(SERIES, block);
    payload[WORD_COUNT] = 1;
    payload[WORD_SUM] = payload[WORD_MAX] = value;
    payload[WORD_SQUARES] = value * value;
    payload[WORD_MIN_REVERSED] = INT64_MAX - value;
    for (size_t i = SUMMARY_WORDS; i < words; i++)
        payload[i] = block * MAX_BLOCK_WORDS + i;
}

static block_job *filled_job(const block_engine *engine, block_shape shape, uint64_t blocks)
{
    block_job *job = tc_alloc(1, sizeof *job);
    *job = (block_job){.engine = engine, .array = engine->create(shape), .shape = shape};
    for (uint64_t block = 0; block < blocks; block++) {
        uint64_t fresh[MAX_BLOCK_WORDS];
        make_block(block, shape.words, fresh);
        engine->access(job->array, block, UINT64_MAX, fresh, job->payload);
    }
    return job;
}

static void settle(void *context)
{
    const block_job *job = context;
    if (job->engine->settle != NULL)
        job->engine->settle(job->array);
}

static void release(void *context)
{
    block_job *job = context;
    job->engine->destroy(job->array);
    free(job);
}

static void read_block(void *context)
{
    static const uint64_t unwritten[MAX_BLOCK_WORDS];
    block_job *job = context;
    job->block = scramble(job->asked++) & (job->shape.blocks - 1);
    job->engine->access(job->array, job->block, 0, unwritten, job->payload);
}

static void check_block(void *context)
{
    const block_job *job = context;
    uint64_t expected[MAX_BLOCK_WORDS];
    make_block(job->block, job->shape.words, expected);
    if (memcmp(expected, job->payload, job->shape.words * sizeof(uint64_t)) != 0)
        bench_abandon("%s read block %" PRIu64 " wrongly", job->engine->name, job->block);
}

contestant random_reads(const block_engine *engine, block_shape shape)
{
    return (contestant){.context = filled_job(engine, shape, shape.blocks),
                        .operate = read_block,
                        .check = check_block,
                        .settle = settle,
                        .release = release};
}

static void fold_range(void *context)
{
    block_job *job = context;
    blocks_fold(job->engine, job->array, job->firsts[++job->asked % RANGES], job->span, &job->fold);
}

static void check_range(void *context)
{
    const block_job *job = context;
    const truth found = {job->fold.sums[WORD_COUNT], job->fold.sums[WORD_SUM],
                         INT64_MAX - job->fold.maxima[WORD_MIN_REVERSED],
                         job->fold.maxima[WORD_MAX]};
    if (memcmp(&found, &job->truths[job->asked % RANGES], sizeof found) != 0)
        bench_abandon("%s summarised %" PRIu64 " blocks wrongly", job->engine->name, job->span);
}

contestant block_ranges(const block_engine *engine, uint64_t span)
{
    const uint64_t points = paper_day().points;
    block_job *job = filled_job(engine, paper_shape(), points);
    job->span = span;
    for (size_t i = 0; i < RANGES; i++) {
        job->firsts[i] = scramble(i) % (points - span + 1);
        job->truths[i] = truth_of(SERIES, job->firsts[i], span);
    }
    return (contestant){.context = job,
                        .operate = fold_range,
                        .check = check_range,
                        .settle = settle,
                        .release = release};
}
