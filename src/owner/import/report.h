/* Counting what an import meets, and telling the user. */
#ifndef TC_IMPORT_REPORT_H
#define TC_IMPORT_REPORT_H

#include "owner/text/slice.h"

/* How often something occurred, and the start of its first instance. Starts as {0}. */
typedef struct {
    uint64_t count;
    uint64_t line;
    uint8_t length;
    char text[63];
} tc_tally;

void tc_tally_add(tc_tally *tally, uint64_t line, tc_slice text);
tc_excerpt tc_tally_example(const tc_tally *tally);

/* Starts an indented line with a label, which may be empty. The caller ends the line. */
void tc_import_report_label(tc_buffer *out, const char *label);
void tc_import_report_line(tc_buffer *out, const char *label, const char *format, ...) TC_PRINTF(3);
/* Unless the tally is empty: "Left out  3 NOUNs REASON, first on line 7: 'text'". */
void tc_import_report_left_out(tc_buffer *out, const tc_tally *tally, const char *noun,
                               const char *reason_format, ...) TC_PRINTF(4);

static inline const char *tc_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

#endif
