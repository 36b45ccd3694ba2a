/* Answers clients' challenges. A TDX guest gets about one quote a second, so all the connections
 * that arrive while one quote is being made share the next. Each is listed before its quote is
 * begun, so no quote is older than a nonce that it answers. */
#ifndef TC_PLATFORM_PROVER_H
#define TC_PLATFORM_PROVER_H

#include "common/base/mutex.h"
#include "trusted/platform/platform.h"

typedef struct {
    const tc_platform *platform;
    /* Clients of version 1 need a quote each. They queue here, to delay the others by only one. */
    pthread_mutex_t unshared;
    pthread_mutex_t lock; /* of what follows */
    pthread_cond_t quoted;
    struct tc_waiter *waiting;
    bool is_quoting;
} tc_prover;

/* Awaits the challenge, and answers it. Each connection's thread calls this once. */
TC_MUST_USE tc_status tc_prover_answer(tc_prover *prover, tc_stream *stream, tc_error *error);

#endif
