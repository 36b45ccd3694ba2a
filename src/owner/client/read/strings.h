/* Joins a string field's heads with its companions' pieces, which arrive at their own pace. */
#ifndef TC_CLIENT_READ_STRINGS_H
#define TC_CLIENT_READ_STRINGS_H

#include "owner/client/client.h"

/* The points that wait, in the order of the read. Starts as {0}. */
typedef struct {
    tc_buffer heads;
    tc_buffer pieces[TC_PIECE_SERIES];
} tc_string_join;

void tc_string_join_free(tc_string_join *join);

/* Hands to the sink the strings up to time `last`, in the read's order, whose pieces must all have
 * come. One that cannot be assembled widens the read's gap instead. */
void tc_string_join_flush(tc_string_join *join, int64_t last, const tc_point_order *order,
                          tc_point_read *read, size_t read_index);

#endif
