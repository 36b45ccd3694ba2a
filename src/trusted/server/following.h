/* A service as a node of a cluster. Every node applies the records that others publish, and any may
 * write the next one: the stream takes only one. With no relay, these use the local store alone. */
#ifndef TC_SERVER_FOLLOWING_H
#define TC_SERVER_FOLLOWING_H

#include "trusted/server/service_internals.h"

/* Of the thread that follows the stream, once the store is unlocked. */
void tc_following_start(tc_service *service);
void tc_following_stop(tc_service *service);

/* tc_store_identify, or else the stream's store. */
TC_MUST_USE tc_status tc_following_identify(tc_service *service,
                                            uint8_t identity[TC_IDENTITY_BYTES], tc_error *error);

/* Before and after a store is opened, under `writer`. The first fills an empty directory from the
 * stream's snapshot. */
TC_MUST_USE tc_status tc_following_fetch_store(tc_service *service, const uint8_t key[TC_KEY_BYTES],
                                               tc_error *error);
void tc_following_join(tc_service *service);

/* Says whether queries from now on see all up to the mark (public), catching up first if need be.
 * TC_ERR_UNAVAILABLE if the node lacks the mark and cannot tell whether the stream has it. */
TC_MUST_USE tc_status tc_following_reach(tc_service *service, const tc_history_mark *mark,
                                         bool *is_reached, tc_error *error);

#endif
