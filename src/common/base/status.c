#include "common/base/status.h"

#include <errno.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Formats into a copy, because an argument may be the old message. */
static void compose(tc_error *error, tc_status status, const char *cause, const char *format,
                    va_list arguments)
{
    tc_error composed = {.status = status};
    (void)vsnprintf(composed.message, sizeof composed.message, format, arguments);
    const size_t used = strlen(composed.message);
    if (cause != NULL)
        (void)snprintf(composed.message + used, sizeof composed.message - used, ": %s", cause);
    *error = composed;
}

void tc_error_set(tc_error *error, tc_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    compose(error, status, NULL, format, arguments);
    va_end(arguments);
}

void tc_error_set_errno(tc_error *error, const char *format, ...)
{
    char text[128];
    const char *cause = strerror_r(errno, text, sizeof text);
    va_list arguments;
    va_start(arguments, format);
    compose(error, TC_ERR_IO, cause, format, arguments);
    va_end(arguments);
}

tc_status tc_error_prefix(tc_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    compose(error, error->status, error->message, format, arguments);
    va_end(arguments);
    return error->status;
}

_Noreturn void tc_panic(const char *reason)
{
    (void)fprintf(stderr, "timeclave: fatal: %s\n", reason);
    abort();
}
