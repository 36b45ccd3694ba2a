/* Finds the shortest span of time in which a series has more points than a base interval keeps. It
 * is exact for series that the file gives in order of time, rising or falling. Of others it may
 * know only their average density. */
#ifndef TC_IMPORT_DENSITY_H
#define TC_IMPORT_DENSITY_H

#include "common/summary/points.h"

#include <stddef.h>

typedef struct {
    uint32_t series;
    uint64_t span; /* UINT64_MAX if no series has so many points */
} tc_densest;

/* Starts as {0}. */
typedef struct {
    struct tc_series_density *series;
    uint32_t count;
    size_t capacity;
} tc_density;

void tc_density_free(tc_density *density);
void tc_density_add(tc_density *density, uint32_t series, int64_t time);
tc_densest tc_density_densest(const tc_density *density);

#endif
