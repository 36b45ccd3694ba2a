#include "owner/export/export.h"
#include "owner/cli/connect.h"
#include "owner/cli/values.h"
#include "owner/client/databases.h"
#include "owner/support/text.h"
#include "owner/text/calendar.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#define LISTED_GAPS 20

extern const tc_command tc_command_export;

typedef struct {
    const char *policy;
    const char *from;
    const char *until;
    const char *every;
    const char *format;
} export_words;

/* The series that lack some points, and the times of those that are not listed. */
typedef struct {
    size_t count;
    int64_t first;
    int64_t last;
} gap_tally;

static tc_status read_words(const export_words *words, tc_export_request *request, tc_error *error)
{
    int64_t end = INT64_MAX;
    TC_TRY(tc_option_time("from", words->from, &request->from, error));
    TC_TRY(tc_option_time("until", words->until, &end, error));
    if (end <= request->from)
        return tc_fail(error, TC_ERR_USAGE, "--until must be later than --from");
    request->to = end - 1;
    if (request->of_points && (words->every != NULL || request->aggregates != NULL))
        return tc_fail(error, TC_ERR_USAGE, "--every and --aggregates do not go with --points");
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

static void print_gap(const char *subject, int64_t first, int64_t last)
{
    char times[2][TC_TIME_TEXT_BYTES];
    (void)tc_rfc3339_print(first, 0, times[0]);
    (void)tc_rfc3339_print(last, 0, times[1]);
    (void)fprintf(stderr, "  %s: between %s and %s\n", subject, times[0], times[1]);
}

static void note_gap(void *context, const tc_series *series, int64_t first, int64_t last)
{
    gap_tally *gaps = context;
    if (gaps->count++ == 0)
        (void)fputs(
            "warning: some points are left out, because the store has only their summaries. "
            "They have expired, were too dense for its interval, or came while points or strings "
            "were off:\n",
            stderr);
    if (gaps->count > LISTED_GAPS) {
        gaps->first = MIN(gaps->first, first);
        gaps->last = MAX(gaps->last, last);
        return;
    }
    TC_SCOPED(tc_buffer_free) tc_buffer name = {0};
    tc_buffer_put_text(&name, tc_excerpt_of_name(series->measurement).text);
    for (const tc_tag *tag = series->tags; tag < series->tags + series->tag_count; tag++)
        tc_buffer_printf(&name, ",%s=%s", tc_excerpt_of_name(tag->key).text,
                         tc_excerpt_of_name(tag->value).text);
    tc_buffer_printf(&name, " %s", tc_excerpt_of_name(series->field).text);
    print_gap(tc_buffer_text(&name), first, last);
}

static void warn_of_other_policies(const tc_client *client, const char *database)
{
    size_t count = 0;
    const tc_retention_policy *policies = tc_client_retention_policies(client, database, &count);
    for (size_t i = 0; i < count; i++)
        if (!policies[i].is_default && policies[i].data != NULL &&
            policies[i].data->measurement_count > 0)
            (void)fprintf(stderr,
                          "warning: the retention policy '%s' is left out; --rp exports it\n",
                          tc_excerpt_of_name(policies[i].name).text);
}

static void warn(uint64_t flags)
{
    if ((flags & TC_SCAN_STRADDLED) != 0)
        (void)fputs("warning: --from or --until cuts a base interval whose points are not kept; "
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
    gap_tally gaps = {.first = INT64_MAX, .last = INT64_MIN};
    tc_export_request request = {.database = "default",
                                 .from = TC_EARLIEST_TIME,
                                 .write = write_out,
                                 .context = stdout,
                                 .note_gap = note_gap,
                                 .gap_context = &gaps};
    export_words given = {.format = "csv"};
    const tc_option options[] = {
        {"db", "NAME", "the database (default: default)", .value = &request.database},
        {"rp", "NAME", "its retention policy (default: the default one)", .value = &given.policy},
        {"measurement", "NAME", "only this measurement", .value = &request.measurement},
        {"from", "TIME", "the first time to include (RFC 3339, or a date in UTC)",
         .value = &given.from},
        {"until", "TIME", "the first time to leave out", .value = &given.until},
        {"points", NULL, "the points themselves, which import takes back",
         .flag = &request.of_points},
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
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    request.database = tc_path_join(request.database, given.policy, &path);
    if (given.policy == NULL)
        warn_of_other_policies(connect.client, request.database);
    uint64_t flags = 0;
    TC_TRY(tc_export(connect.client, &request, &flags, error));
    if (gaps.count > LISTED_GAPS) {
        TC_SCOPED(tc_buffer_free) tc_buffer subject = {0};
        tc_buffer_printf(&subject, "%zu more series", gaps.count - LISTED_GAPS);
        print_gap(tc_buffer_text(&subject), gaps.first, gaps.last);
    }
    warn(flags);
    return TC_OK;
}

const tc_command tc_command_export = {
    .name = "export",
    .usage = "(--store DIR | --server HOST:PORT) [OPTION]...",
    .summary = "Write summaries or points as CSV or line protocol",
    .run = run_export,
};
