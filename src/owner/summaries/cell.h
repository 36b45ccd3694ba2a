/* Arithmetic on cells, for the owner's machine: it branches and divides. */
#ifndef TC_SUMMARIES_CELL_H
#define TC_SUMMARIES_CELL_H

#include "common/summary/cell.h"

tc_cell tc_cell_of_point(tc_kind kind, int64_t time, tc_value value);
void tc_cell_merge(tc_kind kind, tc_cell *into, const tc_cell *other);

/* The sum, rounded to a double. */
double tc_cell_sum(tc_kind kind, const tc_cell *cell);
/* An integer series' exact sum; false if it needs more than 64 bits. */
bool tc_cell_integer_sum(const tc_cell *cell, int64_t *sum);
/* Needs one point. */
double tc_cell_mean(tc_kind kind, const tc_cell *cell);
/* Divides by n - 1. Needs two points. Not finite where the squares pass the range of a double. */
double tc_cell_variance(const tc_cell *cell);

#endif
