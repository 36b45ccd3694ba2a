/* How a command that names a store's directory finds the `timeclave up` that serves it.
 *
 * `up` listens on an abstract Unix socket that is named by the directory's device and inode, and
 * tells whoever connects where its enclave listens now. Unlike a file, such a socket needs no room
 * on the disk and cannot outlast its process. Anyone may bind such a name, and the enclave that it
 * names is handed the key. So a command believes only root, its own user, or the owner of its key's
 * file, each of whom can read the key anyway. */
#ifndef TC_CLI_RENDEZVOUS_H
#define TC_CLI_RENDEZVOUS_H

#include "common/transport/socket.h"
#include "owner/client/open.h"

/* Returns the listening socket, or -1 with errno set. */
int32_t tc_rendezvous_listen(const char *store);
/* Waits for one command and tells it `address`, as `read_address` gives it then. False once the
 * listener has been shut down. */
bool tc_rendezvous_answer(int32_t listener,
                          void (*read_address)(void *context, char address[TC_ADDRESS_BYTES]),
                          void *context);

/* Whether an `up` that can be believed serves `options->store`. */
bool tc_rendezvous_is_served(const tc_client_options *options);
/* Asks `up` anew at each dial, as its enclave may have moved. The options must outlast it. */
tc_dialer tc_rendezvous_dialer(const tc_client_options *options);

/* Dials a simulated enclave of this machine. An empty address means that it is starting again. */
TC_MUST_USE tc_status tc_dial_local_enclave(const char *address, tc_channel **channel,
                                            tc_error *error);

#endif
