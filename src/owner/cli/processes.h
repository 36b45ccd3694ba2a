/* For commands that run other programs, or run until they are stopped. */
#ifndef TC_CLI_PROCESSES_H
#define TC_CLI_PROCESSES_H

#include "common/base/buffer.h"

#include <sys/types.h>

/* From now on SIGINT and SIGTERM make `stop` readable. Call it before any thread starts. */
TC_MUST_USE tc_status tc_stop_signals_catch(int32_t *stop, tc_error *error);

/* Runs words[0] in a session of its own, so that Ctrl-C does not reach it, until the calling thread
 * ends. `errors` may be -1 to share this process's. Returns -1 on failure. */
pid_t tc_spawn(const char *const *words, int32_t output, int32_t errors);

#endif
