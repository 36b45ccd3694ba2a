/* When a client may next show itself to the host.
 *
 * What the owner's machine does between a reply and its next request, or the closing of the
 * connection, takes a time that depends on the data: on whether anything matched, on how many rows
 * are real, on how many digits they have. So each such gap is stretched to an allowance that
 * follows from the lengths of the replies, which the host has seen. Work that overruns it gets
 * twice as long, and so on, and the host then learns its time to within a factor of two.
 *
 *     reply |--work--|.....| request                 the allowance
 *     reply |------work------|..........| request    twice the allowance */
#ifndef TC_CLIENT_PACE_H
#define TC_CLIENT_PACE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts as {0}. Times are in nanoseconds. */
typedef struct {
    int64_t replied_at; /* 0 if there is no gap to hide */
    size_t last_bytes;
    size_t unused_bytes; /* of the replies of one read, which are worked through after the last */
    bool is_within_read; /* the next request goes on with a read, so little is done before it */
    bool is_warm;        /* the process has done such work before */
} tc_pace;

void tc_pace_note_reply(tc_pace *pace, size_t length);
/* How long a gap must be, given the time that its work took. */
int64_t tc_pace_gap(const tc_pace *pace, int64_t worked);
/* Sleeps until the gap's end. */
void tc_pace_await(tc_pace *pace);
void tc_pace_forget(tc_pace *pace);

#endif
