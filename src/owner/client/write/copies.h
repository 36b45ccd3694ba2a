/* The enclave counts the copies of a point one request at a time, so it would take those in a later
 * request of the same write for resends. */
#ifndef TC_CLIENT_COPIES_H
#define TC_CLIENT_COPIES_H

#include "owner/client/write/batch.h"

/* For each point, whether an earlier request holds its equal. NULL if none can. Free the result. */
bool *tc_find_later_copies(const tc_batch_point *points, size_t count, uint32_t column_count);

#endif
