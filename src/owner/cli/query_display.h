/* An answer for people to read. Names in it cannot control the terminal. */
#ifndef TC_CLI_QUERY_DISPLAY_H
#define TC_CLI_QUERY_DISPLAY_H

#include "owner/influxql/output/answer.h"

/* Tables that follow each other and share a name become one, with their tags as columns. */
void tc_display_tables(const ql_table *tables, size_t count, int64_t epoch, tc_buffer *out);

/* Draws a chart of each column of numbers, `width` characters wide. False, and nothing is drawn,
 * unless one of them has values at two times. */
bool tc_display_plot(const ql_table *table, uint32_t width, tc_buffer *out);

#endif
