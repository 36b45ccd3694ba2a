/* A dump lists a point once for each time that it was written, until InfluxDB has compacted its
 * files. There the last one counts. A first pass notes each value that falls among earlier times of
 * its series, which few do, and later passes drop what those overwrite. */
#ifndef TC_IMPORT_READERS_OVERWRITES_H
#define TC_IMPORT_READERS_OVERWRITES_H

#include "owner/client/interner.h"
#include "owner/client/record.h"

/* Starts as {0}. */
typedef struct {
    tc_interner series;
    tc_interner spans; /* a series and about a week, since shards come in any order */
    struct tc_seen_span *seen;
    size_t seen_capacity;
    tc_interner points; /* a series and a time */
    uint64_t *last_lines;
    size_t line_capacity;
    bool is_incomplete; /* there were too many to note */
    tc_buffer name;
} tc_overwrites;

void tc_overwrites_free(tc_overwrites *overwrites);
void tc_overwrites_note(tc_overwrites *all, uint32_t place, const tc_record *record, uint64_t line);
/* Whether a later line has a value for this field's series and time. */
bool tc_is_overwritten(tc_overwrites *all, uint32_t place, const tc_record *record,
                       const tc_field *field, uint64_t line);

#endif
