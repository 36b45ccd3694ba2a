/* TCP sockets, and waiting on them with a deadline. */
#ifndef TC_TRANSPORT_SOCKET_H
#define TC_TRANSPORT_SOCKET_H

#include "common/base/status.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TC_ADDRESS_BYTES 80

/* Milliseconds. In an enclave this is the host's word, so it decides nothing but time-outs. */
int64_t tc_clock_ms(void);

/* Waits for poll's `events`. False, with errno set, once tc_clock_ms reaches `deadline`. */
bool tc_socket_wait(int32_t socket, int16_t events, int64_t deadline);
/* Receives (POLLIN) or sends (POLLOUT) all the bytes. Fails likewise, with ECONNRESET if cut off.
 */
bool tc_socket_move(int32_t socket, int16_t direction, uint8_t *bytes, size_t length,
                    int64_t deadline);

/* Addresses are HOST:PORT or [IPV6]:PORT. A listener's host is numeric, and its port may be 0;
 * `bound` receives the address that it got. */
TC_MUST_USE tc_status tc_socket_listen(const char *address, int32_t *listener,
                                       char bound[TC_ADDRESS_BYTES], tc_error *error);
/* -1, with errno set, if nobody is waiting. */
int32_t tc_socket_accept(int32_t listener);

/* TC_ERR_UNAVAILABLE if none of the host's addresses answers within `timeout_ms`. */
TC_MUST_USE tc_status tc_socket_connect(const char *address, uint32_t timeout_ms,
                                        int32_t *connected, tc_error *error);

#endif
