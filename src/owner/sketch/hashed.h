/* The sketches of hashed values: HyperLogLog, Count-Min and a Bloom filter. The key keeps anyone
 * who chooses the values from choosing their registers. */
#ifndef TC_SKETCH_HASHED_H
#define TC_SKETCH_HASHED_H

#include "owner/sketch/sketch.h"

#define TC_FREQUENCY_ROWS 4
/* One less e^-rows, rounded down: how often a frequency stays within its error. */
#define TC_FREQUENCY_CONFIDENCE 0.98

size_t tc_hashed_updates(const tc_sketch *sketch, tc_keyed_hasher *hasher, const tc_item *item,
                         tc_update updates[TC_MAX_UPDATES]);

/* Each *_parts gives the size that meets a goal, which may pass the limit. */

/* The error is one standard deviation, relative to the count. */
double tc_distinct_parts(double error);
double tc_distinct_error(const tc_sketch *sketch);
double tc_distinct_estimate(const tc_sketch_view *view);

/* The error is a share of all the values. An estimate is never too low. */
double tc_frequency_parts(double error);
double tc_frequency_error(const tc_sketch *sketch);
uint64_t tc_frequency_estimate(const tc_sketch_view *view, const tc_update *updates);

/* Sized for a false "yes" under 1% of the time, with so many different values. */
double tc_membership_parts(double values);
double tc_membership_values(const tc_sketch *sketch);
bool tc_membership_test(const tc_sketch_view *view, const tc_update *update);
/* The chance of a false "yes", judged by how full the update's part is. */
double tc_membership_risk(const tc_sketch_view *view, const tc_update *update);

#endif
