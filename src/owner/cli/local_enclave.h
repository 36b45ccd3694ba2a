/* A simulated timeclave-enclave as a child of this process, started again whenever it dies. */
#ifndef TC_CLI_LOCAL_ENCLAVE_H
#define TC_CLI_LOCAL_ENCLAVE_H

#include "owner/client/connection/channel.h"

typedef struct tc_local_enclave tc_local_enclave;

/* Returns once it listens. `memory` is its --memory, or NULL. The texts must outlast it. Free it
 * whatever the result. */
TC_MUST_USE tc_status tc_local_enclave_start(const char *store, const char *memory,
                                             tc_local_enclave **enclave, tc_error *error);
/* Reaches it at whichever port it has now, whatever address is asked for. */
tc_dialer tc_local_enclave_dialer(tc_local_enclave *enclave);
/* Lets commands that name the store's directory find it: see rendezvous.h. False, with errno set,
 * if they cannot, as while the directory is missing. It may be called again. */
bool tc_local_enclave_advertise(tc_local_enclave *enclave);
/* Whether it has ever ended by itself. */
bool tc_local_enclave_has_died(tc_local_enclave *enclave);
/* Waits until it has ended. Fails if it was down, or did not end cleanly. */
TC_MUST_USE tc_status tc_local_enclave_stop(tc_local_enclave *enclave, tc_error *error);
/* Stops it too. Takes a pointer to NULL, for TC_SCOPED. */
void tc_local_enclave_free(tc_local_enclave **running);

#endif
