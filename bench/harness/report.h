/* The results: tables of numbers, printed as each ends or kept for one JSON object. */
#ifndef TC_BENCH_REPORT_H
#define TC_BENCH_REPORT_H

#include "common/base/status.h"

#include <stdbool.h>
#include <stddef.h>

#define MICRO 1e6
#define NANO 1e9
#define MEGA 1e-6

void report_begin(bool as_json);
void report_end(void);

/* `headings` are parted by '|'. The first stands over the rows' labels. */
void report_table(const char *name, const char *headings);
void report_row(const char *label_format, ...) TC_PRINTF(1);
/* NAN for a figure that there is not. */
void report_cells(const double *cells, size_t count);
#define REPORT_CELLS(...)                                                                          \
    report_cells((const double[]){__VA_ARGS__}, sizeof((double[]){__VA_ARGS__}) / sizeof(double))

/* A number at the top level of the JSON object. */
void report_key(const char *key, double value);

#endif
