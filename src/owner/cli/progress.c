#include "owner/cli/progress.h"

#include "owner/support/text.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum {
    BAR_WIDTH = 24,
    REDRAW_MILLISECONDS = 100
};

void tc_progress_update(void *progress, const char *stage, uint64_t done, uint64_t total)
{
    static const char filled[BAR_WIDTH + 1] = "########################";
    tc_progress *bar = progress;
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    const int64_t now = clock.tv_sec * 1000 + clock.tv_nsec / 1000000;
    if (now - bar->last_drawn < REDRAW_MILLISECONDS || total == 0)
        return;
    bar->last_drawn = now;
    bar->is_shown = isatty(STDERR_FILENO) != 0;
    const double share = (double)done / (double)total;
    /* With wrapping off, a long title cannot push the bar onto a second line. */
    if (bar->is_shown)
        (void)fprintf(stderr, "\r\033[?7l%-9s [%-*.*s] %3.0f%% %s\033[K\033[?7h", stage, BAR_WIDTH,
                      (int)(share * BAR_WIDTH), filled, share * 100,
                      tc_excerpt_of_name(bar->title).text);
}

void tc_progress_clear(tc_progress *progress)
{
    if (progress->is_shown)
        (void)fputs("\r\033[K", stderr);
    progress->is_shown = false;
}
