/* Fetched collateral, kept under $XDG_CACHE_HOME. It is verified on every use, so a damaged or
 * missing cache costs only a fetch. */
#ifndef TC_ATTEST_CACHE_H
#define TC_ATTEST_CACHE_H

#include "owner/attest/pcs.h"

/* False if there is none. `recent` says whether it is too soon to ask the service again:
 * within a day of a fetch, or ten minutes of tc_cache_postpone. */
bool tc_cache_load(const tc_pcs_query *query, tc_collateral *collateral, bool *recent);
void tc_cache_postpone(const tc_pcs_query *query);
/* Readers see the old copy or the new. */
void tc_cache_save(const tc_pcs_query *query, const tc_collateral *collateral);

#endif
