#include "engines/require.h"
#include "experiments/experiments.h"
#include "trusted/oblivious/backend.h"

#include <stdio.h>
#include <string.h>

#define EXIT_USAGE 2

static const struct {
    const char *name;
    const char *summary;
    void (*run)(void);
} experiments[] = {
#define EXPERIMENT(name, summary) {#name, summary, experiment_##name},
#include "experiments/experiments.def"
#undef EXPERIMENT
};

typedef struct {
    bool as_json;
    bool any_named;
    bool named[TC_COUNT_OF(experiments)];
} request;

static void print_help(void)
{
    puts(
        "Usage: timeclave-bench [--quick | --tiny] [--json] [EXPERIMENT]...\n\n"
        "Measures the engine and checks its answers. Runs every experiment unless some are named.\n"
        "\nOptions:\n"
        "  --quick     fewer rounds, and only 'targets' unless others are named\n"
        "  --tiny      so little data that it only shows that the experiments run\n"
        "  --json      print one JSON object in place of the tables\n\nExperiments:");
    for (size_t i = 0; i < TC_COUNT_OF(experiments); i++)
        printf("  %-12s%s\n", experiments[i].name, experiments[i].summary);
}

static bool understand(const char *word, request *asked)
{
    for (size_t i = 0; i < TC_COUNT_OF(experiments); i++)
        if (strcmp(word, experiments[i].name) == 0)
            return asked->any_named = asked->named[i] = true;
    if (strcmp(word, "--json") == 0)
        asked->as_json = true;
    else if (strcmp(word, "--quick") == 0)
        scale = SCALE_QUICK;
    else if (strcmp(word, "--tiny") == 0)
        scale = SCALE_TINY;
    else
        return false;
    return true;
}

static bool is_wanted(const request *asked, size_t experiment)
{
    if (asked->any_named)
        return asked->named[experiment];
    return scale != SCALE_QUICK || experiments[experiment].run == experiment_targets;
}

int main(int argc, char **argv)
{
    request asked = {0};
    for (int32_t i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--help") == 0) {
            print_help();
            return 0;
        }
        if (!understand(argv[i], &asked)) {
            (void)fprintf(stderr, "timeclave-bench: no option or experiment '%s'; see --help\n",
                          argv[i]);
            return EXIT_USAGE;
        }
    }
    REQUIRE(tc_backend_obey_environment(&error));
    report_begin(asked.as_json);
    for (size_t i = 0; i < TC_COUNT_OF(experiments); i++)
        if (is_wanted(&asked, i))
            experiments[i].run();
    report_end();
    return 0;
}
