/* A store's settings. They are public, and fixed when the store is made. */
#ifndef TC_SUMMARY_SETTINGS_H
#define TC_SUMMARY_SETTINGS_H

#include "common/base/status.h"

#include <stdbool.h>
#include <stdint.h>

#define TC_SECOND ((int64_t)1000000000)
#define TC_MIN_INTERVAL (TC_SECOND / 100)
#define TC_MAX_INTERVAL (86400 * TC_SECOND)
#define TC_PAGE_CELLS 8
#define TC_MAX_TIERS 24
#define TC_MIN_BUCKET 2
#define TC_MAX_BUCKET 4
#define TC_MAX_EVICT_EVERY 64

/* Count, and the times of the first and last point, are always kept. */
enum {
    TC_AGGREGATE_SUM = 1 << 0,      /* sum, mean */
    TC_AGGREGATE_VARIANCE = 1 << 1, /* variance, stddev */
    TC_AGGREGATE_MIN = 1 << 2,
    TC_AGGREGATE_MAX = 1 << 3,
    TC_AGGREGATE_FIRST = 1 << 4,
    TC_AGGREGATE_LAST = 1 << 5,
    TC_AGGREGATE_TIMES = 1 << 6, /* when the min and the max occurred */
    TC_AGGREGATE_ALL = (1 << 7) - 1,
};

/* Among the aggregates of a store that was made with points, but not by the first two releases: its
 * trees are several tiers high from the start. Clients never see it. */
#define TC_STARTS_TALL (1u << 18)

typedef struct {
    int64_t interval; /* the base interval, in nanoseconds */
    uint32_t aggregates;
    uint32_t evict_every; /* R: accesses between batch evictions */
    uint32_t bucket;      /* Z: blocks in a bucket */
    uint32_t tier_count;
    /* Each tier's cell width in base intervals, from 1 up to one so wide that 7 cells span every
     * possible time. Each is 2 to TC_PAGE_CELLS times the one before. */
    uint64_t tier_intervals[TC_MAX_TIERS];
} tc_settings;

/* What becomes of points. It is public too, and the owner can change it. Each member is 0 or 1. */
typedef struct {
    uint32_t keeps_points;
    uint32_t replaces_duplicates; /* only where points are kept */
} tc_policy;

TC_MUST_USE tc_status tc_policy_check(tc_policy policy, tc_error *error);

/* Whether a root with cells of `width` base intervals holds every possible time. */
bool tc_tier_spans_all_time(uint64_t width, int64_t interval);
TC_MUST_USE tc_status tc_interval_check(int64_t interval, tc_error *error);

/* Refuses anything inconsistent, and any Z or R for which no stash bound has been measured. */
TC_MUST_USE tc_status tc_settings_check(const tc_settings *settings, tc_error *error);

/* Bit n says whether the store keeps TC_COLUMN n. */
uint32_t tc_settings_columns(const tc_settings *settings);

#endif
