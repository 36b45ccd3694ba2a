#include "checks/leaks.h"
#include "checks/probe.h"
#include "checks/workloads.h"
#include "trusted/oblivious/backend.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void probe_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(stderr, format, arguments);
    va_end(arguments);
    (void)fputc('\n', stderr);
    exit(1);
}

static void list(void)
{
    for (const workload *each = workloads; each->name != NULL; each++)
        printf("workload %s\n", each->name);
    for (tc_backend backend = 0; backend < TC_BACKENDS; backend++)
        if (tc_backend_supported(backend))
            printf("backend %s\n", tc_backend_name(backend));
    for (uint32_t kind = 0; kind < TC_REQUEST_KINDS; kind++)
        printf("request %u\n", kind);
}

/* As the taint check does, for a build that counts lines. */
static void play(const char *name)
{
    workload_play(name, TAINTED_SECRET, (stage_hooks){0});
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(const char *name);
    } checks[] = {{"taint", check_taint},
                  {"trace", check_trace},
                  {"transcript", check_transcript},
                  {"positions", check_positions},
                  {"play", play},
                  {"distribution", check_distribution},
                  {"overflow", check_overflow}};
    if (argc == 2 && strcmp(argv[1], "list") == 0) {
        list();
        return 0;
    }
    if (argc == 4)
        leak_choose(argv[3]);
    for (size_t i = 0; i < TC_COUNT_OF(checks) && (argc == 3 || argc == 4); i++) {
        if (strcmp(argv[1], checks[i].name) == 0) {
            checks[i].run(argv[2]);
            return 0;
        }
    }
    probe_fail("usage: oblivious-probe list | CHECK CASE [LEAK]");
}
