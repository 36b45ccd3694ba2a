/* The points that a batch adds to sketches, which travel in the same requests as its own. */
#ifndef TC_CLIENT_SKETCHING_H
#define TC_CLIENT_SKETCHING_H

#include "owner/client/state.h"
#include "owner/client/write/batch.h"

typedef struct {
    int64_t time;
    tc_value value;
    uint32_t reference;
    bool is_resent; /* so it is sent as padding */
} tc_sketch_point;

/* Starts as {0}. */
typedef struct {
    tc_sketch_point *points;
    size_t count;
    size_t capacity;
} tc_sketch_points;

void tc_sketch_points_free(tc_sketch_points *points);

/* Gives the batch's numbered columns the sketches that the rules ask for. A series named before
 * `first_new_block` may hold points already, which its new sketch will lack. */
TC_MUST_USE tc_status tc_add_missing_sketches(tc_client *client, const tc_database_names *database,
                                              tc_batch *batch, uint32_t first_new_block,
                                              tc_error *error);

/* Replaces `points`. */
void tc_sketch_batch(const tc_client *client, const tc_batch *batch, tc_sketch_points *points);

/* For points that take several requests: orders them by series number. A new sketch has a higher
 * number than any other, so a rule that comes before a resend moves no point to another request. */
void tc_sketch_points_order(tc_sketch_points *points);

/* A place among ordered points. It holds when they are made again, with more or fewer series. */
typedef struct {
    uint32_t number; /* of a series */
    size_t passed;   /* of its points */
} tc_sketch_mark;

/* After the first `count`, which is not 0. */
tc_sketch_mark tc_sketch_points_mark(const tc_sketch_points *points, size_t count);
size_t tc_sketch_points_before(const tc_sketch_points *points, tc_sketch_mark mark);

#endif
