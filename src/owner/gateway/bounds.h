/* The gateway's limits. docs/limits.md lists them for users. */
#ifndef TC_GATEWAY_BOUNDS_H
#define TC_GATEWAY_BOUNDS_H

#include <stddef.h>

#define TC_MIB ((size_t)1 << 20)

#define TC_MAX_HEAD_BYTES (TC_MIB / 4)
#define TC_MAX_PARAMETERS 256
#define TC_MAX_FORM_BYTES (4 * TC_MIB)
#define TC_MAX_WRITE_BODY_BYTES (32 * TC_MIB)
#define TC_MAX_INFLATED_BYTES (128 * TC_MIB)
#define TC_MAX_WRITE_VALUES 4000000
#define TC_MAX_REMOTE_READ_SAMPLES 5000000
#define TC_MAX_REMOTE_READ_SERIES 100000
#define TC_MAX_UPLOAD_BYTES (256 * TC_MIB)
#define TC_MAX_INFLATED_UPLOAD_BYTES (4096 * TC_MIB)
/* Of all requests together. */
#define TC_MAX_HELD_BODY_BYTES (512 * TC_MIB)

#define TC_MAX_CONNECTIONS 1024
#define TC_HEAD_SECONDS 300
#define TC_STALL_SECONDS 30
#define TC_PROBE_SECONDS 5
#define TC_WATCH_SECONDS 60

/* How many requests of a kind may be in flight, and how many of those run at once. Each has a
 * thread, and the threads left over answer /ping. */
#define TC_MAX_QUERIES 128
#define TC_RUNNING_QUERIES 8
#define TC_MAX_WRITES 128
#define TC_RUNNING_WRITES 3
#define TC_MAX_IMPORTS 4
#define TC_MAX_PROBES 32
#define TC_MAX_WORKERS 384

/* An address's failed logins after these wait for a turn, but not for long, and not too many. */
#define TC_FREE_FAILED_LOGINS 10
#define TC_LOGIN_WAIT_SECONDS 3
#define TC_MAX_WAITING_LOGINS 32

/* At least so many of the latest lines are remembered, and at most twice as many. */
#define TC_RECENT_LINES 750000

#endif
