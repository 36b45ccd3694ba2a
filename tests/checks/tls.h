/* A client's connection, as the enclave's own loop serves it. OpenSSL's reads and writes are
 * replaced: a frame is secret from the moment that it is decrypted, but for its kind and its shape.
 */
#ifndef TC_CHECKS_TLS_H
#define TC_CHECKS_TLS_H

#include "checks/stage.h"

/* Adds the stage's request to those that the client will send. */
void tls_queue_request(stage *on);
/* Serves them all on one connection. Each must succeed. */
void tls_serve(stage *on);

#endif
