/* Imports text up to its records, without a store. `choices` is like "tz=UTC tag=room". */
#ifndef TC_TESTS_IMPORT_IMPORTING_H
#define TC_TESTS_IMPORT_IMPORTING_H

#include "common/base/buffer.h"

/* Appends a line for each record, such as "room=a v=1 2024-01-31T08:00:00Z", then the report. If
 * the file is refused, appends "refused: " and the message. The file is named m.csv, and the
 * measurement m is not shown. */
void import_bytes(const void *bytes, size_t length, const char *choices, tc_buffer *out);

/* The records are exactly these. */
void expect_records(const char *text, const char *choices, const char *expected);
/* The report has this in it. */
void expect_mention(const char *text, const char *choices, const char *expected);
/* The refusal has this in it, and advises no option. */
void expect_refusal(const char *text, const char *choices, const char *expected);
/* The refusal has this in it, and names each option of `advice`. With those, the records are these.
 */
void expect_advice(const char *text, const char *choices, const char *expected, const char *advice,
                   const char *records);

#endif
