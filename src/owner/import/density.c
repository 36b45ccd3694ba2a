#include "owner/import/density.h"

#include "common/base/memory.h"

#include <stdlib.h>
#include <sys/param.h>

typedef struct tc_series_density {
    int64_t *latest; /* a ring of up to TC_LEAF_POINTS times */
    size_t capacity;
    uint64_t count;
    uint64_t rising; /* of the latest steps, how many in a row went no earlier */
    uint64_t falling;
    int64_t from;
    int64_t to;
    uint64_t span;
} series_density;

void tc_density_free(tc_density *density)
{
    for (uint32_t i = 0; i < density->count; i++)
        free(density->series[i].latest);
    free(density->series);
}

static uint64_t distance(int64_t left, int64_t right)
{
    return (uint64_t)MAX(left, right) - (uint64_t)MIN(left, right);
}

void tc_density_add(tc_density *density, uint32_t series, int64_t time)
{
    for (; density->count <= series; density->count++) {
        density->series = tc_grow(density->series, &density->capacity, (size_t)series + 1,
                                  sizeof *density->series);
        density->series[density->count] =
            (series_density){.from = INT64_MAX, .to = INT64_MIN, .span = UINT64_MAX};
    }
    series_density *own = &density->series[series];
    const size_t slot = own->count % TC_LEAF_POINTS;
    if (slot >= own->capacity)
        own->latest = tc_grow(own->latest, &own->capacity, slot + 1, sizeof *own->latest);
    if (own->count > 0) {
        const int64_t previous = own->latest[(own->count - 1) % TC_LEAF_POINTS];
        own->rising = time >= previous ? own->rising + 1 : 0;
        own->falling = time <= previous ? own->falling + 1 : 0;
    }
    if (MAX(own->rising, own->falling) >= TC_LEAF_POINTS)
        own->span = MIN(own->span, distance(time, own->latest[slot]));
    own->latest[slot] = time;
    own->count++;
    own->from = MIN(own->from, time);
    own->to = MAX(own->to, time);
}

tc_densest tc_density_densest(const tc_density *density)
{
    tc_densest densest = {0, UINT64_MAX};
    for (uint32_t i = 0; i < density->count; i++) {
        const series_density *own = &density->series[i];
        if (own->count <= TC_LEAF_POINTS)
            continue;
        const uint64_t average = distance(own->from, own->to) / ((own->count - 1) / TC_LEAF_POINTS);
        if (MIN(own->span, average) < densest.span)
            densest = (tc_densest){i, MIN(own->span, average)};
    }
    return densest;
}
