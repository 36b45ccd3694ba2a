#include "harness/report.h"

#include "engines/require.h"
#include "trusted/oblivious/backend.h"

#include <jansson.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define MAX_LABEL_BYTES 128
#define LABEL_WIDTH 36
#define LEAST_CELL_WIDTH 9

static struct {
    bool as_json;
    json_t *results;
    json_t *headings; /* of the table in hand */
    json_t *rows;
    json_t *row;
} report;

void report_begin(bool as_json)
{
    report.as_json = as_json;
    report.results =
        json_pack("{s:s, s:{}}", "backend", tc_backend_name(tc_backend_current()), "tables");
}

void report_end(void)
{
    if (report.as_json &&
        json_dumpf(report.results, stdout, JSON_INDENT(1) | JSON_REAL_PRECISION(7)) == 0)
        (void)putchar('\n');
    json_decref(report.results);
    if (fflush(stdout) != 0 || ferror(stdout))
        bench_abandon("cannot write to standard output");
}

/* Headings may hold characters of two bytes. */
static int32_t cell_width(size_t column)
{
    int32_t width = 0;
    for (const char *text = json_string_value(json_array_get(report.headings, column));
         *text != '\0'; text++)
        width += (*text & 0xc0) != 0x80;
    return width < LEAST_CELL_WIDTH ? LEAST_CELL_WIDTH : width;
}

static void print_line(const json_t *line)
{
    printf("%-*s", LABEL_WIDTH, json_string_value(json_array_get(line, 0)));
    for (size_t column = 1; column < json_array_size(line); column++) {
        const json_t *cell = json_array_get(line, column);
        const double number = json_number_value(cell);
        if (json_is_number(cell))
            printf(number < 1000 ? "  %*.4g" : "  %*.0f", cell_width(column), number);
        else
            printf("  %*s", cell_width(column), json_is_null(cell) ? "-" : json_string_value(cell));
    }
    (void)putchar('\n');
    (void)fflush(stdout);
}

void report_table(const char *name, const char *headings)
{
    report.headings = json_array();
    report.rows = json_array();
    for (const char *next = headings; *next != '\0';) {
        const size_t length = strcspn(next, "|");
        json_array_append_new(report.headings, json_stringn(next, length));
        next += length + (next[length] == '|');
    }
    json_object_set_new(json_object_get(report.results, "tables"), name,
                        json_pack("{s:o, s:o}", "headings", report.headings, "rows", report.rows));
    if (report.as_json)
        return;
    printf("\n== %s\n", name);
    print_line(report.headings);
}

void report_row(const char *label_format, ...)
{
    char label[MAX_LABEL_BYTES];
    va_list arguments;
    va_start(arguments, label_format);
    (void)vsnprintf(label, sizeof label, label_format, arguments);
    va_end(arguments);
    report.row = json_pack("[s]", label);
    json_array_append_new(report.rows, report.row);
}

static json_t *number_or_null(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

void report_cells(const double *cells, size_t count)
{
    for (size_t i = 0; i < count; i++)
        json_array_append_new(report.row, number_or_null(cells[i]));
    if (!report.as_json && json_array_size(report.row) == json_array_size(report.headings))
        print_line(report.row);
}

void report_key(const char *key, double value)
{
    json_object_set_new(report.results, key, number_or_null(value));
}
