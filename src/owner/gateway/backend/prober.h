/* Asks the enclave how it is, on a thread of its own, so that health checks and metrics are still
 * answered when the enclave hangs. Callers that come together share one request. If none comes for
 * TC_WATCH_SECONDS it asks by itself, so that trouble is logged and growth is measured. */
#ifndef TC_GATEWAY_PROBER_H
#define TC_GATEWAY_PROBER_H

#include "owner/client/open.h"
#include "owner/client/room.h"

typedef struct tc_prober tc_prober;

typedef struct {
    tc_error failure; /* the rest is set if its status is TC_OK */
    tc_peer peer;
    uint64_t position;
    tc_settings settings;
    bool keeps_points;
    bool refuses_points; /* under --summaries-only */
    int64_t resolution;  /* that the credential is limited to, or 0 */
    tc_room room;
} tc_probe;

/* The options must outlast it. */
tc_prober *tc_prober_create(const tc_client_options *options);
void tc_prober_destroy(tc_prober *prober);

/* The result of a request sent after this call began. Waits for TC_PROBE_SECONDS at most. */
tc_probe tc_prober_ask(tc_prober *prober);

#endif
