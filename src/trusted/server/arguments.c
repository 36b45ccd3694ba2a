#include "trusted/server/arguments.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_CONNECTIONS = 128,
    MAX_CONNECTIONS = 4096,
    MAX_MEBIBYTES = 1 << 24
};

static const char help[] = TC_ENCLAVE_USAGE
    "\nServe one store to clients that attest it.\n\nOptions:\n"
    "  --store DIR           the store's directory; its owner creates the store remotely\n"
    "  --platform NAME       sgx (under Gramine), tdx, or simulated (no protection)\n"
    "  --listen IP:PORT      default 127.0.0.1:8087; port 0 takes a free one\n"
    "  --relay IP:PORT       be a node of a cluster, through this 'timeclave relay'\n"
    "  --memory MIB          the memory budget; default 3/4 of the machine's\n"
    "  --max-connections N   default 128\n";

static _Noreturn void print_and_exit(const char *text)
{
    exit(fputs(text, stdout) < 0);
}

static tc_status read_count(const char *name, const char *text, uint32_t most, uint32_t *count,
                            tc_error *error)
{
    const uint64_t value = text[strspn(text, "0123456789")] == '\0' ? strtoull(text, NULL, 10) : 0;
    if (value == 0 || value > most)
        return tc_fail(error, TC_ERR_USAGE,
                       "%s takes a whole number from 1 to %" PRIu32 ", not '%s'", name, most, text);
    *count = (uint32_t)value;
    return TC_OK;
}

/* Takes `NAME VALUE` or `NAME=VALUE`, if that comes next. */
static bool take(char ***words, const char *name, const char **value)
{
    const char *word = **words;
    const size_t length = strlen(name);
    if (strncmp(word, name, length) != 0)
        return false;
    if (word[length] == '=')
        *value = word + length + 1;
    else if (word[length] == '\0' && (*words)[1] != NULL)
        *value = *++*words;
    else
        return false;
    return true;
}

tc_status tc_arguments_read(char **words, tc_arguments *arguments, tc_error *error)
{
    *arguments = (tc_arguments){.listen = "127.0.0.1:8087", .max_connections = DEFAULT_CONNECTIONS};
    uint32_t mebibytes = 0;
    for (const char *text = NULL; *words != NULL; words++) {
        if (strcmp(*words, "--help") == 0 || strcmp(*words, "-h") == 0)
            print_and_exit(help);
        else if (strcmp(*words, "--version") == 0)
            print_and_exit("timeclave-enclave " TC_VERSION "\n");
        else if (strcmp(*words, "--evictor-thread") == 0)
            continue; /* earlier releases had one, which was slower */
        else if (take(&words, "--memory", &text))
            TC_TRY(read_count("--memory", text, MAX_MEBIBYTES, &mebibytes, error));
        else if (take(&words, "--max-connections", &text))
            TC_TRY(read_count("--max-connections", text, MAX_CONNECTIONS,
                              &arguments->max_connections, error));
        else if (!take(&words, "--store", &arguments->service.directory) &&
                 !take(&words, "--relay", &arguments->service.relay) &&
                 !take(&words, "--platform", &arguments->platform) &&
                 !take(&words, "--listen", &arguments->listen))
            return tc_fail(error, TC_ERR_USAGE, "'%s' is no option, or lacks its value", *words);
    }
    if (arguments->service.directory == NULL || arguments->platform == NULL)
        return tc_fail(error, TC_ERR_USAGE, "both --store and --platform are needed");
    arguments->service.memory_budget = (uint64_t)mebibytes << 20;
    return TC_OK;
}
