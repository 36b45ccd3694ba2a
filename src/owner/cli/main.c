#include "owner/cli/options.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

#define TC_COMMAND(name) extern const tc_command tc_command_##name;
#include "owner/cli/commands/commands.def"
#undef TC_COMMAND

enum {
    EXIT_FAILED = 1,
    EXIT_USAGE = 2
};

static const tc_command *const commands[] = {
#define TC_COMMAND(name) &tc_command_##name,
#include "owner/cli/commands/commands.def"
#undef TC_COMMAND
    NULL,
};

static void print_commands(FILE *stream)
{
    (void)fputs("Usage: timeclave COMMAND [OPTION]...\n\n"
                "An oblivious time series database.\n\nCommands:\n",
                stream);
    for (const tc_command *const *command = commands; *command != NULL; command++)
        (void)fprintf(stream, "  %-12s%s\n", (*command)->name, (*command)->summary);
    (void)fputs("\nRun 'timeclave COMMAND --help' for a command's options.\n", stream);
}

static int32_t run(const tc_command *command, int32_t word_count, char **words)
{
    tc_error error = {0};
    tc_status status = command->run(word_count, words, &error);
    if (status == TC_OK && (fflush(stdout) != 0 || ferror(stdout)))
        status = tc_fail_errno(&error, "cannot write to standard output");
    if (status == TC_OK)
        return 0;
    (void)fprintf(stderr, "timeclave %s: %s\n", command->name, error.message);
    if (status != TC_ERR_USAGE)
        return EXIT_FAILED;
    (void)fprintf(stderr, "Usage: timeclave %s %s\n", command->name, command->usage);
    return EXIT_USAGE;
}

int main(int argc, char **argv)
{
    /* A full disk quota is an error to report, not a reason to die in mid-write. */
    (void)signal(SIGXFSZ, SIG_IGN);
    if (argc < 2) {
        print_commands(stderr);
        return EXIT_USAGE;
    }
    if (argc == 3 && strcmp(argv[1], "help") == 0) {
        static char help_option[] = "--help";
        argv[1] = argv[2];
        argv[2] = help_option;
    }
    if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 ||
        strcmp(argv[1], "help") == 0) {
        print_commands(stdout);
        return 0;
    }
    if (strcmp(argv[1], "--version") == 0) {
        puts("timeclave " TC_VERSION);
        return 0;
    }
    for (const tc_command *const *command = commands; *command != NULL; command++)
        if (strcmp(argv[1], (*command)->name) == 0)
            return run(*command, argc - 1, argv + 1);
    (void)fprintf(stderr, "timeclave: unknown command '%s'; see 'timeclave --help'\n", argv[1]);
    return EXIT_USAGE;
}
