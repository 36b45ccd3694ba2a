/* InfluxDB's regular expressions are RE2's, which accepts a few things that PCRE2 refuses or reads
 * otherwise. */
#ifndef TC_INFLUXQL_RE2_H
#define TC_INFLUXQL_RE2_H

#include "common/base/buffer.h"

/* Appends a pattern that means to PCRE2 what `text` does to RE2. */
void ql_translate_re2(const char *text, tc_buffer *out);

#endif
