/* Answers one enclave's connection. */
#ifndef TC_RELAY_SESSION_H
#define TC_RELAY_SESSION_H

#include "host/relay/relay.h"

/* Returns when the connection ends. The socket stays the caller's. */
void tc_relay_serve(tc_jetstream *jetstream, int32_t socket);

#endif
