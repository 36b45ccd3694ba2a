/* Changes to a model that keeps points: each goes to the engine, and naively to the plain list. */
#ifndef TC_TESTS_POINT_LIST_H
#define TC_TESTS_POINT_LIST_H

#include "model.h"

/* The references may carry TC_POINT marks. With `steps`, the write goes in bounded tries. */
void list_write(model *m, const raw_point *points, size_t count, uint32_t steps);
void list_flush(model *m, uint32_t generations);
void list_delete(model *m, uint32_t series, int64_t from, int64_t to);
/* Expires points alone. Returns the first time that is still kept. */
int64_t list_expire_points(model *m, int64_t cutoff);
void list_set_policy(model *m, tc_policy policy);

/* Reads the range page by page, and asserts that the points and the gaps are the list's. Returns
 * the number of scans that it took. */
size_t list_assert_points(model *m, uint32_t series, int64_t from, int64_t to, bool descends,
                          uint32_t point_class);

#endif
