/* InfluxDB's line protocol. A byte-order mark and CRLF line ends are accepted too. */
#ifndef TC_CODEC_LINE_PROTOCOL_H
#define TC_CODEC_LINE_PROTOCOL_H

#include "common/base/buffer.h"
#include "owner/client/record.h"

#define TC_MAX_LINE_BYTES ((size_t)1 << 20)
#define TC_MAX_LINE_TAGS 256
#define TC_MAX_LINE_FIELDS 4096

/* The nanoseconds in n, ns, u, us, µ, ms, s, m or h; NULL and "" mean ns. False for the rest. */
bool tc_precision_parse(const char *name, int64_t *unit);

typedef struct tc_line_parser tc_line_parser;

/* All of it lasts until the parser's next call. */
typedef struct {
    const char *text; /* the line in the input, without the space around it or its line end */
    size_t length;
    uint64_t number; /* from 1 */
    const char
        *problem;     /* NULL, or why the line is refused, in InfluxDB's words where it has any */
    tc_record record; /* set if there is no problem */
} tc_line;

/* Keep one for many inputs: it is over a megabyte large, and never allocates again. */
tc_line_parser *tc_line_parser_create(void);
void tc_line_parser_destroy(tc_line_parser *parser);

/* Begins an input, which must outlast the parsing. It needs no NUL and is not changed. Timestamps
 * count in `unit` nanoseconds. Lines without one get `now`, rounded down to the unit. */
void tc_line_parser_start(tc_line_parser *parser, const char *text, size_t length, int64_t unit,
                          int64_t now);
/* The next line that is not blank or a comment, good or bad. False at the end of the input. */
bool tc_line_parser_next(tc_line_parser *parser, tc_line *line);

/* Appends a record as a line, with a nanosecond timestamp. The protocol cannot spell a control
 * character in a name, a backslash at its end, or a # before a measurement: each becomes _. */
void tc_line_put(tc_buffer *out, const tc_record *record);

#endif
