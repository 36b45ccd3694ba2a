/* What a gateway with an admin's rights does unasked: it applies retention at its start and every
 * hour, and runs the continuous queries. */
#ifndef TC_GATEWAY_UPKEEP_H
#define TC_GATEWAY_UPKEEP_H

#include "owner/client/open.h"

typedef struct tc_upkeep tc_upkeep;

/* Returns after the first expiry. The options must outlast it. */
tc_upkeep *tc_upkeep_create(const tc_client_options *options);
/* Has it look for new continuous queries now. From any thread. */
void tc_upkeep_wake(tc_upkeep *upkeep);
/* When it last applied retention, in seconds: 0 if it has always failed, and -1 if that is not this
 * gateway's job. From any thread. */
int64_t tc_upkeep_last_expiry(const tc_upkeep *upkeep);
void tc_upkeep_destroy(tc_upkeep *upkeep);

#endif
