/* The timestamped lines that were stored lately, in bounded memory.
 *
 * Each has a watermark: a number above that of every series then. A series at or past the
 * watermark is one that was dropped and made again, by whichever client, and no longer holds the
 * line. Where numbers are reused, a drop counts as a deletion, after which all lines are forgotten.
 */
#ifndef TC_GATEWAY_RECENT_H
#define TC_GATEWAY_RECENT_H

#include "owner/gateway/write/fingerprint.h"

typedef struct {
    tc_fingerprint fingerprint;
    uint32_t watermark; /* 0 unless recognised */
    bool is_left_out;   /* by the store, so that it is not remembered */
} tc_noted_line;

/* The timestamped lines of one request, in order. Starts as {0}. */
typedef struct {
    tc_noted_line *items;
    size_t count;
    size_t capacity;
} tc_noted_lines;

void tc_noted_lines_free(tc_noted_lines *lines);
/* Gives equal lines different fingerprints, so that each of them counts. */
void tc_noted_lines_tell_apart(tc_noted_lines *lines);
bool tc_noted_lines_overlap(const tc_noted_lines *lines, const tc_fingerprint_table *others);
tc_fingerprint_table tc_noted_lines_table(const tc_noted_lines *lines);

typedef struct {
    size_t capacity;
    tc_fingerprint_table newer;
    tc_fingerprint_table older;
} tc_recent;

/* Holds the last `capacity` lines at least, and twice as many at most. */
tc_recent tc_recent_make(size_t capacity);
void tc_recent_free(tc_recent *recent);
void tc_recent_forget(tc_recent *recent);

/* Sets every line's watermark, and says whether any was recognised. */
bool tc_recent_recognise(const tc_recent *recent, tc_noted_lines *lines);
/* At most `capacity` lines, which are forgotten together too. */
void tc_recent_remember(tc_recent *recent, const tc_noted_lines *lines, uint32_t watermark);

#endif
