/* What the gateway logs of its store: each change for the worse or the better, and once a day a
 * trouble that lasts. */
#ifndef TC_GATEWAY_WARNINGS_H
#define TC_GATEWAY_WARNINGS_H

#include "owner/gateway/backend/prober.h"

/* Starts as {0}. */
typedef struct {
    const char *trouble; /* as last logged, or NULL */
    int64_t logged_at;
} tc_warnings;

void tc_warnings_note(tc_warnings *warnings, const tc_probe *found);

#endif
