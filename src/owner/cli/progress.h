/* A progress bar on standard error, if that is a terminal. */
#ifndef TC_CLI_PROGRESS_H
#define TC_CLI_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>

/* Starts as {.title}. */
typedef struct {
    const char *title;
    int64_t last_drawn; /* milliseconds */
    bool is_shown;
} tc_progress;

/* `progress` is a tc_progress. */
void tc_progress_update(void *progress, const char *stage, uint64_t done, uint64_t total);
void tc_progress_clear(tc_progress *progress);

#endif
