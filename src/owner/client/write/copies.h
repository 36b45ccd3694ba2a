/* The enclave counts the copies of a point one request at a time, so it would take those in a later
 * request of the same write for resends. */
#ifndef TC_CLIENT_COPIES_H
#define TC_CLIENT_COPIES_H

#include "owner/client/write/batch.h"

/* Sets is_later_copy in each number and head whose equal goes in an earlier request. */
void tc_mark_later_copies(tc_batch *batch);

#endif
