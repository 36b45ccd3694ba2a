/* The routes. Each fills the reply, or fails and leaves that to the router. */
#ifndef TC_GATEWAY_ROUTES_H
#define TC_GATEWAY_ROUTES_H

#include "owner/gateway/routes/call.h"

typedef tc_status tc_route(tc_call *call, tc_error *error);

tc_route tc_route_query;
tc_route tc_route_read_prometheus;
tc_route tc_route_write;
tc_route tc_route_write_v2;
tc_route tc_route_write_prometheus;
tc_route tc_route_import;
tc_route tc_route_ping;
tc_route tc_route_health;
tc_route tc_route_status;
tc_route tc_route_metrics;
tc_route tc_route_page;

#endif
