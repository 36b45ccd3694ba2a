/* Secret data and queries for workloads: ordinary ones, and the odd ones that tempt a special case.
 */
#ifndef TC_CHECKS_SCENE_H
#define TC_CHECKS_SCENE_H

#include "checks/requests.h"

/* Where a database's data lies. */
typedef struct {
    uint32_t database;
    uint32_t first_series;
    uint32_t series_count;
    int64_t from;
    int64_t span;
} scene;

/* `from` is a multiple of 64 days, before or after 1970. */
scene scene_choose(stage *on, uint32_t first_series, uint32_t series_count, int64_t span);
void scene_append(stage *on, const scene *where, uint32_t slots);

/* Points anywhere in the scene, both its ends included. `steps` must cover the worst case. */
void scene_write(stage *on, const scene *where, uint32_t count, uint32_t steps);
/* Two neighbouring intervals of every series, from `time`: as many pages whatever the secret. */
void scene_write_evenly(stage *on, const scene *where, int64_t time, tc_status status);

/* Makes a write, and leaves it to be sent. Its points come in `runs`, each of one series and with a
 * secret length, spacing and marks: so they may fill leaves, overfill an interval, or lie where
 * earlier runs did. */
void scene_draft_runs(stage *on, const scene *where, uint32_t count, uint32_t runs, uint32_t steps);
/* A write of `count` that the buffer can take if it is late enough: points within two minutes from
 * `time`, `length` of them for the first series and up to that many for the next two. */
void scene_draft_as_agent(stage *on, const scene *where, uint32_t count, int64_t time,
                          uint32_t length);
void scene_write_as_agent(stage *on, const scene *where, uint32_t count, int64_t time,
                          uint32_t length);
/* Some of the scene's series, among `count` numbers. That many steps must cover the worst case. */
void scene_delete(stage *on, const scene *where, uint32_t count);

/* Some of the scans find nothing, or are malformed. Some are exact, or run backwards in time. */
void scene_read(stage *on, const scene *where, uint32_t count, uint32_t window_class);
void scene_read_points(stage *on, const scene *where, uint32_t count, uint32_t point_class);
/* With windows and without. */
void scene_read_both_ways(stage *on, const scene *where);
/* Cuts through a base interval that scene_write has filled. */
void scene_read_first_moment(stage *on, const scene *where);

#endif
