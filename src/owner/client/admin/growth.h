/* A store's past sizes, and its present rate of growth.
 *
 * Memory grows in steps of an eighth, and the disk in a sawtooth as the log fills and a snapshot
 * empties it. So the rate is a line fitted over the time in which the store gained its last
 * quarter, which holds two steps or more, and over an hour at least. A store that has gained
 * nothing in the later half of that time has levelled off. */
#ifndef TC_CLIENT_GROWTH_H
#define TC_CLIENT_GROWTH_H

#include <stdbool.h>
#include <stdint.h>

#define TC_MAX_GROWTH_SAMPLES 512

typedef enum {
    TC_GROWTH_MEMORY,
    TC_GROWTH_DISK,
    TC_GROWTH_KINDS
} tc_growth_kind;

typedef struct {
    int64_t time; /* seconds */
    uint64_t bytes[TC_GROWTH_KINDS];
} tc_growth_sample;

/* Oldest first. Starts as {0}. */
typedef struct {
    uint32_t count;
    tc_growth_sample samples[TC_MAX_GROWTH_SAMPLES];
} tc_growth;

/* Keeps the older samples further apart, and forgets any that are not older than this one. */
void tc_growth_add(tc_growth *growth, tc_growth_sample sample);

/* Whether the samples span enough time to give a rate. */
bool tc_growth_is_known(const tc_growth *growth);
/* Bytes a second; 0 if it does not grow, or that is not known. */
double tc_growth_rate(const tc_growth *growth, tc_growth_kind kind);

#endif
