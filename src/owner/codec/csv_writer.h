#ifndef TC_CODEC_CSV_WRITER_H
#define TC_CODEC_CSV_WRITER_H

#include "common/base/buffer.h"

/* Appends text as one cell, quoted where RFC 4180 or a spreadsheet's other separators call for it.
 * Text that a spreadsheet would run as a formula gets an apostrophe in front, so write numbers with
 * owner/text/number.h instead. */
void tc_csv_put_text(tc_buffer *out, const char *text);
bool tc_csv_starts_formula(const char *text);

#endif
