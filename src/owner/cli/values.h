/* The values of options: durations, times and lists. */
#ifndef TC_CLI_VALUES_H
#define TC_CLI_VALUES_H

#include "common/base/status.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A positive duration, given to the option `name`. */
TC_MUST_USE tc_status tc_option_duration(const char *name, const char *text, size_t length,
                                         int64_t *duration, tc_error *error);

/* Leaves `time` as it is if the option was not given. */
TC_MUST_USE tc_status tc_option_time(const char *name, const char *text, int64_t *time,
                                     tc_error *error);

/* Walks a list with commas between its items. Starts as {.rest = list}. */
typedef struct {
    const char *rest;
    const char *item;
    size_t length;
} tc_list_walk;

bool tc_list_next(tc_list_walk *walk);
bool tc_list_item_is(const tc_list_walk *walk, const char *word);

#endif
