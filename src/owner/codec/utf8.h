/* Making UTF-8 of bytes that mostly are. */
#ifndef TC_CODEC_UTF8_H
#define TC_CODEC_UTF8_H

#include "common/base/buffer.h"

/* Appends the text with U+FFFD in place of each stray byte, as InfluxDB's JSON shows it. */
void tc_utf8_put_repaired(tc_buffer *out, const char *text, size_t length);

#endif
