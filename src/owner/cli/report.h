/* What the commands that describe a store share: the choice of format, and sizes in words. */
#ifndef TC_CLI_REPORT_H
#define TC_CLI_REPORT_H

#include "common/base/status.h"

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

/* `format` is the value of --format, or NULL. */
TC_MUST_USE tc_status tc_report_format(const char *format, bool *is_json, tc_error *error);

/* Prints the value and frees it. */
void tc_report_print_json(json_t *value);

/* Prints text that others wrote, padded with spaces to `width` characters. */
void tc_report_print_name(const char *name, uint32_t width);

typedef struct {
    char text[24];
} tc_size_text;

/* Such as "1.5 MiB". */
tc_size_text tc_size_text_of(uint64_t bytes);

#endif
