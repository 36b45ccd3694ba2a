/* The server's command line. Under Gramine it is part of the measurement. */
#ifndef TC_SERVER_ARGUMENTS_H
#define TC_SERVER_ARGUMENTS_H

#include "trusted/server/service.h"

#define TC_ENCLAVE_USAGE "Usage: timeclave-enclave --store DIR --platform NAME [OPTION]...\n"

typedef struct {
    tc_service_options service;
    const char *platform;
    const char *listen;
    uint32_t max_connections;
} tc_arguments;

/* `words` ends with NULL. --help and --version print and end the process. */
TC_MUST_USE tc_status tc_arguments_read(char **words, tc_arguments *arguments, tc_error *error);

#endif
