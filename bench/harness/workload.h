/* Generated CPU readings, and the true summary of any of them. */
#ifndef TC_BENCH_WORKLOAD_H
#define TC_BENCH_WORKLOAD_H

#include "common/summary/settings.h"

#include <stdbool.h>

#define BASE_INTERVAL (10 * TC_SECOND)
#define HOUR_POINTS ((uint64_t)360)
#define DAY_POINTS (24 * HOUR_POINTS)
#define FLEET_HOSTS 20
#define FLEET_SERIES (FLEET_HOSTS * 10)
#define FLEET_WRITE_POINTS 50000

typedef struct {
    uint32_t series;
    uint64_t points; /* in each series */
    int64_t step;    /* between them */
    bool backfill;   /* written a series at a time, instead of in time order */
} workload;

/* One series for a day, as in the paper. */
workload paper_day(void);
/* 20 hosts with 10 fields each, for a day. */
workload fleet_day(void);

/* Evenly spread bits, the same on every run. */
static inline uint64_t scramble(uint64_t number)
{
    for (uint32_t round = 0; round < 2; round++)
        number = (number ^ number >> 32 ^ 1) * 0xd6e8feb86659fd93;
    return number ^ number >> 32;
}

/* The points begin at a midnight. */
static inline int64_t point_time(const workload *load, uint64_t point)
{
    return 1704067200 * TC_SECOND + (int64_t)point * load->step;
}

/* A whole percentage, so that every sum is exact. */
static inline uint64_t point_value(uint32_t series, uint64_t point)
{
    return scramble((uint64_t)series << 40 | point) % 101;
}

typedef struct {
    uint64_t count;
    uint64_t sum;
    uint64_t min;
    uint64_t max;
} truth;

truth truth_of(uint32_t series, uint64_t first_point, uint64_t count);

#endif
