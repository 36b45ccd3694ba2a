#include "owner/export/export.h"
#include "owner/cli/connect.h"
#include "owner/cli/values.h"
#include "owner/text/calendar.h"

#include <stdio.h>
#include <string.h>

extern const tc_command tc_command_export;

typedef struct {
    const char *from;
    const char *until;
    const char *every;
    const char *format;
} export_words;

static tc_status read_words(const export_words *words, tc_export_request *request, tc_error *error)
{
    int64_t end = INT64_MAX;
    TC_TRY(tc_option_time("from", words->from, &request->from, error));
    TC_TRY(tc_option_time("until", words->until, &end, error));
    if (end <= request->from)
        return tc_fail(error, TC_ERR_USAGE, "--until must be later than --from");
    request->to = end - 1;
    if (words->every != NULL)
        TC_TRY(tc_option_duration("every", words->every, strlen(words->every), &request->resolution,
                                  error));
    request->as_line_protocol = strcmp(words->format, "line-protocol") == 0;
    if (!request->as_line_protocol && strcmp(words->format, "csv") != 0)
        return tc_fail(error, TC_ERR_USAGE, "--format takes csv or line-protocol, not '%s'",
                       words->format);
    return TC_OK;
}

static tc_status write_out(void *stream, const tc_buffer *text, tc_error *error)
{
    if (fwrite(text->bytes, 1, text->length, stream) != text->length)
        return tc_fail_errno(error, "cannot write to standard output");
    return TC_OK;
}

static void warn(uint64_t flags)
{
    if ((flags & TC_SCAN_STRADDLED) != 0)
        (void)fputs(
            "warning: --from or --until cuts a base interval that holds points on both sides; "
            "it counts on the side of its first point\n",
            stderr);
    if ((flags & TC_SCAN_EXPIRED) != 0)
        (void)fputs("warning: retention has removed the finer summaries of some times; their rows "
                    "cover more than --every\n",
                    stderr);
    if ((flags & TC_SCAN_DENIED) != 0)
        (void)fputs("warning: the credential may not read all of this range\n", stderr);
}

static tc_status run_export(int32_t word_count, char **words, tc_error *error)
{
    tc_export_request request = {
        .database = "default", .from = TC_EARLIEST_TIME, .write = write_out, .context = stdout};
    export_words given = {.format = "csv"};
    const tc_option options[] = {
        {"db", "NAME", "the database (default: default)", .value = &request.database},
        {"measurement", "NAME", "only this measurement", .value = &request.measurement},
        {"from", "TIME", "the first time to include (RFC 3339, or a date in UTC)",
         .value = &given.from},
        {"until", "TIME", "the first time to leave out", .value = &given.until},
        {"every", "DURATION", "the windows' width (default: the store's interval)",
         .value = &given.every},
        {"aggregates", "LIST", "the figures for each window (default: all)",
         .value = &request.aggregates},
        {"format", "csv|line-protocol", "the output's format (default: csv)",
         .value = &given.format},
        {0}};
    TC_SCOPED(tc_connect_free) tc_connect connect = {0};
    TC_TRY(tc_options_parse(&tc_command_export, options, tc_connect_options(&connect), word_count,
                            words, NULL, error));
    TC_TRY(read_words(&given, &request, error));
    TC_TRY(tc_connect_open(&connect, TC_OPEN_READ, error));
    uint64_t flags = 0;
    TC_TRY(tc_export(connect.client, &request, &flags, error));
    warn(flags);
    return TC_OK;
}

const tc_command tc_command_export = {
    .name = "export",
    .usage = "(--store DIR | --server HOST:PORT) [OPTION]...",
    .summary = "Write summaries as CSV or line protocol",
    .run = run_export,
};
