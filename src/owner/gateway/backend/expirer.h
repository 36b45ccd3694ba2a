/* Applies the store's retention by this machine's clock, before it returns and then every hour. It
 * does nothing without an admin's rights. */
#ifndef TC_GATEWAY_EXPIRER_H
#define TC_GATEWAY_EXPIRER_H

#include "owner/client/open.h"

typedef struct tc_expirer tc_expirer;

tc_expirer *tc_expirer_create(const tc_client_options *options);
void tc_expirer_destroy(tc_expirer *expirer);

#endif
