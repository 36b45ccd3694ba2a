#include "owner/cli/connect.h"
#include "owner/cli/padding.h"
#include "owner/cli/query_display.h"
#include "owner/support/text.h"
#include "owner/text/calendar.h"

#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define LEAST_WIDTH 40
#define DEFAULT_WIDTH 80

extern const tc_command tc_command_query;

typedef struct {
    const char *database;
    const char *format;
    const char *epoch;
    const char *params;
    bool plot;
    bool is_table;
    tc_reply_style style;
} query_flags;

static tc_status check_flags(query_flags *flags, tc_error *error)
{
    flags->is_table = strcmp(flags->format, "table") == 0;
    flags->style = (tc_reply_style){.csv = strcmp(flags->format, "csv") == 0,
                                    .csv_rfc3339 = true,
                                    .epoch = tc_epoch_unit(flags->epoch)};
    if (!flags->is_table && !flags->style.csv && strcmp(flags->format, "json") != 0)
        return tc_fail(error, TC_ERR_USAGE, "--format takes table, csv or json, not '%s'",
                       tc_excerpt_of_name(flags->format).text);
    if (flags->epoch != NULL && flags->style.epoch == 0)
        return tc_fail(error, TC_ERR_USAGE, "--epoch takes ns, us, ms, s, m or h, not '%s'",
                       tc_excerpt_of_name(flags->epoch).text);
    if (flags->plot && !flags->is_table)
        return tc_fail(error, TC_ERR_USAGE, "--plot does not go with --format %s", flags->format);
    return TC_OK;
}

static tc_status read_text(const tc_word_list *operands, tc_buffer *text, tc_error *error)
{
    if (operands->count != 1)
        return tc_fail(error, TC_ERR_USAGE, "give the query as one argument, in quotes");
    if (strcmp(operands->items[0], "-") != 0) {
        tc_buffer_put_text(text, operands->items[0]);
        return TC_OK;
    }
    /* One byte past the limit, for the parser to refuse. */
    uint8_t *room = tc_buffer_extend(text, TC_QUERY_MAX_BYTES + 1);
    text->length = fread(room, 1, TC_QUERY_MAX_BYTES + 1, stdin);
    return ferror(stdin) ? tc_fail_errno(error, "cannot read standard input") : TC_OK;
}

static void put_printable_lines(tc_buffer *out, const tc_buffer *lines)
{
    for (size_t start = 0; start < lines->length;) {
        const char *line = (const char *)lines->bytes + start;
        const char *end = memchr(line, '\n', lines->length - start);
        const size_t length = end == NULL ? lines->length - start : (size_t)(end - line);
        tc_buffer_put_printable(out, line, length);
        tc_buffer_put_text(out, end == NULL ? "" : "\n");
        start += length + 1;
    }
}

/* Makes the message safe to print, and shows its place in the query below it. */
static tc_status point_at_failure(tc_buffer *text, tc_query_place place, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer excerpt = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer message = {0};
    tc_buffer_put_printable(&message, error->message, strlen(error->message));
    tc_query_point_at(tc_buffer_text(text), text->length, place, &excerpt);
    if (excerpt.length > 0) {
        excerpt.length--;
        tc_buffer_put_u8(&message, '\n');
        put_printable_lines(&message, &excerpt);
    }
    return tc_fail(error, error->status, "%s", tc_buffer_text(&message));
}

static uint32_t terminal_width(void)
{
    struct winsize size;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0)
        return DEFAULT_WIDTH;
    return size.ws_col < LEAST_WIDTH ? LEAST_WIDTH : size.ws_col;
}

static void display(const ql_tables *tables, const query_flags *flags, tc_buffer *out)
{
    const size_t start = out->length;
    size_t undrawn = 0;
    for (size_t i = 0; flags->plot && i < tables->count; i++)
        undrawn += !tc_display_plot(&tables->items[i], terminal_width(), out);
    if (undrawn > 0)
        (void)fputs("warning: a chart needs numbers at two times or more; try GROUP BY time()\n",
                    stderr);
    if (out->length == start)
        tc_display_tables(tables->items, tables->count, flags->style.epoch, out);
}

static void print_results(const tc_answer *answer, const query_flags *flags)
{
    TC_SCOPED(tc_buffer_free) tc_buffer out = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer printable = {0};
    tc_answer shown = *answer;
    /* Only JSON carries errors; they go to standard error in any case. */
    while (flags->style.csv && shown.result_count > 0 &&
           shown.results[shown.result_count - 1].error != NULL)
        shown.result_count--;
    if (!flags->is_table)
        tc_answer_write(&shown, &flags->style, &out);
    for (size_t i = 0; flags->is_table && i < shown.result_count; i++)
        display(&shown.results[i].tables, flags, &out);
    const bool neutralise = !flags->is_table && isatty(STDOUT_FILENO);
    if (neutralise)
        put_printable_lines(&printable, &out);
    tc_buffer *result = neutralise ? &printable : &out;
    (void)fwrite(tc_buffer_text(result), 1, result->length, stdout);
    (void)fflush(stdout);
}

static void print_warnings(const tc_answer *answer)
{
    const char *warning;
    for (size_t i = 0; (warning = tc_answer_warning(answer, i)) != NULL; i++) {
        TC_SCOPED(tc_buffer_free) tc_buffer printable = {0};
        tc_buffer_put_printable(&printable, warning, strlen(warning));
        (void)fprintf(stderr, "warning: %s\n", tc_buffer_text(&printable));
    }
}

static bool is_empty(const tc_answer *answer)
{
    for (size_t i = 0; i < answer->result_count; i++)
        if (answer->results[i].tables.count > 0 || answer->results[i].error != NULL)
            return false;
    return true;
}

static tc_status answer_query(const tc_query *query, tc_buffer *text, const query_flags *flags,
                              tc_connect *connect, tc_error *error)
{
    const bool changes = tc_query_changes(query);
    TC_TRY(tc_connect_open(connect, changes ? TC_OPEN_WRITE : TC_OPEN_READ, error));
    tc_answer *answer = tc_query_run_then(query, connect->client, flags->database, tc_time_now(),
                                          tc_client_hang_up);
    tc_client_hang_up(connect->client);
    print_results(answer, flags);
    print_warnings(answer);
    if (flags->is_table && !changes && is_empty(answer))
        (void)fputs("No results. SHOW FIELD KEYS lists the measurements and their fields.\n",
                    stderr);
    tc_status status = TC_OK;
    if (tc_answer_failure(answer) != NULL) {
        *error = *tc_answer_failure(answer);
        status = point_at_failure(text, tc_answer_failure_place(answer), error);
    }
    tc_answer_destroy(answer);
    return status;
}

static tc_status run(int32_t word_count, char **words, tc_error *error)
{
    query_flags flags = {.database = "default", .format = "table"};
    const char *pad = NULL;
    TC_SCOPED(tc_connect_free) tc_connect connect = {0};
    const tc_option options[] = {
        {"db", "NAME", "the database (default: default)", .value = &flags.database},
        {"format", "table|csv|json", "default table", .value = &flags.format},
        {"plot", NULL, "draw windows as charts", .flag = &flags.plot},
        {"epoch", "UNIT", "print times as counts of ns, us, ms, s, m or h", .value = &flags.epoch},
        {"params", "JSON", "an object with the values of the query's $names",
         .value = &flags.params},
        TC_PADDING_OPTIONS(&pad, &connect.options),
        {0},
    };
    TC_SCOPED(tc_word_list_free) tc_word_list operands = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
    TC_TRY(tc_options_parse(&tc_command_query, options, tc_connect_options(&connect), word_count,
                            words, &operands, error));
    TC_TRY(check_flags(&flags, error));
    TC_TRY(tc_padding_prepare(pad, &connect.options, error));
    TC_TRY(read_text(&operands, &text, error));
    tc_query *query;
    tc_query_place place;
    if (tc_query_parse(tc_buffer_text(&text), text.length, flags.params, &query, &place, error) !=
        TC_OK)
        return point_at_failure(&text, place, error);
    const tc_status status = answer_query(query, &text, &flags, &connect, error);
    tc_query_destroy(query);
    return status;
}

const tc_command tc_command_query = {
    .name = "query",
    .usage = "(--store DIR | --server HOST:PORT) [--db NAME] [--format table|csv|json] 'INFLUXQL'",
    .summary = "Run InfluxQL statements; - reads them from standard input",
    .run = run,
};
