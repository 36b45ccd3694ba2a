#include "owner/import/import.h"
#include "common/base/memory.h"
#include "owner/cli/connect.h"
#include "owner/cli/keeping.h"
#include "owner/cli/progress.h"
#include "owner/support/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum {
    OWN_OPTIONS = 6,
    MAX_IMPORT_OPTIONS = 32
};

extern const tc_command tc_command_import;

typedef struct {
    tc_progress progress; /* titled with the path */
    tc_source *source;
    tc_import *import;
} import_file;

typedef struct {
    const char *database;
    const char *policy;
    bool is_dry_run;
    tc_keeping_flags keeping;
    tc_word_list values[MAX_IMPORT_OPTIONS]; /* of each of tc_import_options */
    tc_word_list paths;
    tc_import_choice *choices;
    size_t choice_count;
    import_file *files;
} import_command;

static void free_command(import_command *command)
{
    for (size_t i = 0; command->files != NULL && i < command->paths.count; i++) {
        tc_import_destroy(command->files[i].import);
        tc_source_close(command->files[i].source);
    }
    free(command->files);
    free(command->choices);
    for (size_t i = 0; i < MAX_IMPORT_OPTIONS; i++)
        tc_word_list_free(&command->values[i]);
    tc_word_list_free(&command->paths);
}

static tc_status parse(import_command *command, tc_connect *connect, int32_t word_count,
                       char **words, tc_error *error)
{
    tc_option options[OWN_OPTIONS + MAX_IMPORT_OPTIONS + 1] = {
        {"db", "NAME", "the database (default: those that a dump names, or default)",
         .value = &command->database},
        {"rp", "NAME", "its retention policy, which must exist", .value = &command->policy},
        {"dry-run", NULL, "only say what was understood; needs no store",
         .flag = &command->is_dry_run},
        TC_KEEPING_OPTIONS(&command->keeping)};
    size_t count = 0;
    for (const tc_import_option *option = tc_import_options; option->name != NULL;
         option++, count++)
        options[OWN_OPTIONS + count] = (tc_option){option->name, option->placeholder, option->help,
                                                   .values = &command->values[count]};
    TC_TRY(tc_options_parse(&tc_command_import, options, tc_connect_options(connect), word_count,
                            words, &command->paths, error));
    if (command->paths.count == 0)
        return tc_fail(error, TC_ERR_USAGE, "name a file to import, or - for standard input");

    command->choices = tc_alloc((size_t)word_count, sizeof *command->choices);
    for (size_t i = 0; i < count; i++)
        for (size_t v = 0; v < command->values[i].count; v++)
            command->choices[command->choice_count++] =
                (tc_import_choice){tc_import_options[i].name, command->values[i].items[v]};
    return TC_OK;
}

static tc_status blame(import_file *file, tc_status status, tc_error *error)
{
    tc_progress_clear(&file->progress);
    if (status == TC_OK || status == TC_ERR_USAGE)
        return status;
    return tc_error_prefix(error, "%s", tc_excerpt_of_name(file->progress.title).text);
}

static tc_status examine(const import_command *command, const char *path, import_file *file,
                         tc_error *error)
{
    const bool is_standard_input = strcmp(path, "-") == 0;
    file->progress.title = is_standard_input ? "standard input" : path;
    TC_TRY(tc_source_open(path, &file->source, error));
    const tc_import_request request = {
        .source = file->source,
        .file_name = is_standard_input || strncmp(path, "/dev/fd/", strlen("/dev/fd/")) == 0
                         ? "stdin"
                         : path,
        .database = command->database,
        .policy = command->policy,
        .choices = command->choices,
        .choice_count = command->choice_count,
        .progress = tc_progress_update,
        .progress_context = &file->progress};
    return tc_import_examine(&request, &file->import, error);
}

static void print(tc_buffer *text)
{
    (void)fputs(tc_buffer_text(text), stdout);
    (void)fflush(stdout);
    text->length = 0;
}

static tc_status report_and_write(const import_command *command, import_file *file,
                                  tc_client *client, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
    tc_buffer_put_printable(&text, file->progress.title, strlen(file->progress.title));
    tc_buffer_put_u8(&text, '\n');
    tc_import_report(file->import, &text);
    tc_import_warn_of_density(file->import, client, &text);
    print(&text);
    if (command->is_dry_run)
        return TC_OK;
    tc_import_result result;
    TC_TRY(blame(file, tc_import_write(file->import, client, &result, error), error));
    tc_import_describe_result(&result, &text);
    print(&text);
    return TC_OK;
}

/* Every file stays open from its examination to its writing. */
static void allow_many_files(void)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
}

/* A new store has no sketches, so one that keeps no strings would refuse a file of them and be
 * left empty. */
static tc_status open_store(tc_connect *connect, const tc_keeping_flags *keeping,
                            import_file *first, tc_error *error)
{
    if (tc_import_has_numbers(first->import) || keeping->first_keeps_strings)
        return tc_connect_open(connect, connect->options.mode, error);
    const tc_status status = tc_connect_open(connect, TC_OPEN_WRITE, error);
    if (status != TC_ERR_NOT_FOUND)
        return status;
    return blame(first,
                 tc_fail(error, TC_ERR_INPUT,
                         "the file holds no numbers or booleans to store, and its strings need a "
                         "store that keeps them or has a sketch; see 'timeclave init --sketch'"),
                 error);
}

static tc_status run_import(int32_t word_count, char **words, tc_error *error)
{
    TC_SCOPED(tc_connect_free) tc_connect connect = {0};
    TC_SCOPED(free_command) import_command command = {0};
    TC_TRY(parse(&command, &connect, word_count, words, error));
    if (!command.is_dry_run)
        TC_TRY(tc_connect_prepare(&connect, TC_OPEN_ENSURE, error));

    allow_many_files();
    import_file *files = command.files = tc_alloc(command.paths.count, sizeof *command.files);
    for (size_t i = 0; i < command.paths.count; i++)
        TC_TRY(
            blame(&files[i], examine(&command, command.paths.items[i], &files[i], error), error));
    if (!command.is_dry_run) {
        TC_TRY(tc_keeping_prepare(&command.keeping, &connect.options, error));
        const tc_status opened = open_store(&connect, &command.keeping, &files[0], error);
        TC_TRY(tc_keeping_settle(&command.keeping, opened, connect.client, error));
    }
    for (size_t i = 0; i < command.paths.count; i++)
        TC_TRY(report_and_write(&command, &files[i], connect.client, error));
    return TC_OK;
}

const tc_command tc_command_import = {
    .name = "import",
    .usage = "(--store DIR | --server HOST:PORT | --dry-run) [OPTION]... FILE...",
    .summary = "Import CSV, JSON, line protocol, InfluxDB dumps or Apple Health exports",
    .run = run_import,
};
