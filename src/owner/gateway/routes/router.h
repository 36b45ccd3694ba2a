/* Takes each request past the guard to its route. */
#ifndef TC_GATEWAY_ROUTER_H
#define TC_GATEWAY_ROUTER_H

#include "owner/gateway/routes/call.h"
#include "owner/gateway/routes/guard.h"

/* Fills the connection's reply. */
void tc_router_answer(tc_backend *backend, const tc_guard *guard, tc_http_connection *connection);

#endif
