/* The server as a process, from its command line to its exit status. */
#ifndef TC_SERVER_PROGRAM_H
#define TC_SERVER_PROGRAM_H

#include "trusted/platform/platform.h"

/* `name` is the value of --platform. */
typedef tc_status tc_platform_opener(const char *name, char **argv, tc_platform *platform,
                                     tc_error *error);

int32_t tc_program_run(int32_t argc, char **argv, tc_platform_opener *open_platform);

#endif
