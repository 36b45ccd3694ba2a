#include "owner/cli/connect.h"
#include "owner/cli/report.h"
#include "owner/cli/sketch_rules.h"
#include "owner/sketch/hashed.h"
#include "owner/sketch/quantiles.h"
#include "owner/text/calendar.h"

#include <stdio.h>

extern const tc_command tc_command_sketch;

static void print_accuracy(const tc_sketch *sketch)
{
    if (sketch->type == TC_SKETCH_DISTINCT)
        printf("standard error %.2g%%", 100 * tc_distinct_error(sketch));
    else if (sketch->type == TC_SKETCH_FREQUENCY)
        printf("too high by at most %.2g%% of the points", 100 * tc_frequency_error(sketch));
    else if (sketch->type == TC_SKETCH_MEMBERSHIP)
        printf("for %g different values", tc_membership_values(sketch));
    else
        printf("within %g%% from %.3g to %.3g", 100 * sketch->error, sketch->least,
               tc_quantiles_most(sketch));
    for (size_t i = 0; i < sketch->bound_count; i++)
        printf("%s%.15g", i == 0 ? "; exact at " : ", ", sketch->bounds[i]);
}

static void print_rules(const tc_client *client)
{
    tc_sketch_rule rule;
    uint32_t printed = 0;
    for (uint32_t i = 0; tc_client_sketch_rule(client, i, &rule); i++) {
        if (rule.glob[0] == '\0')
            continue;
        if (printed++ == 0)
            printf("%-11s %-24s %-5s %5s  %s\n", "Sketch", "Fields", "Tier", "Parts", "Accuracy");
        char tier[TC_DURATION_TEXT_BYTES];
        (void)tc_duration_print(tc_sketch_width(&rule.sketch, tc_client_settings(client)), tier);
        printf("%-11s ", tc_sketch_name(rule.sketch.type));
        tc_report_print_name(rule.glob, 24);
        printf(" %-5s %5u  ", tier, rule.sketch.parts);
        print_accuracy(&rule.sketch);
        putchar('\n');
    }
    if (printed == 0)
        puts("No sketch rules.");
}

static tc_status run(int32_t word_count, char **words, tc_error *error)
{
    TC_SCOPED(tc_word_list_free) tc_word_list rules = {0};
    TC_SCOPED(tc_connect_free) tc_connect connect = {0};
    TC_SCOPED(tc_word_list_free) tc_word_list removed = {0};
    const tc_option options[] = {
        {"remove", "TYPE=FIELD_GLOB", "remove this rule, and erase the sketches that only it keeps",
         .values = &removed},
        {0},
    };
    TC_TRY(tc_options_parse(&tc_command_sketch, options, tc_connect_options(&connect), word_count,
                            words, &rules, error));
    const bool changes = rules.count + removed.count > 0;
    TC_TRY(tc_connect_open(&connect, changes ? TC_OPEN_WRITE : TC_OPEN_READ, error));
    /* Before anything is erased. */
    TC_TRY(tc_sketch_rules_check(&rules, tc_client_settings(connect.client), error));
    for (size_t i = 0, erased; i < removed.count; i++) {
        TC_TRY(tc_sketch_rule_remove(connect.client, removed.items[i], &erased, error));
        (void)fprintf(stderr, "Removed the rule, and erased the sketches of %zu series.\n", erased);
    }
    TC_TRY(tc_sketch_rules_add(connect.client, &rules, error));
    tc_client_hang_up(connect.client);
    print_rules(connect.client);
    if (rules.count > 0)
        (void)fputs("New rules hold for points written from now on. A field that already has such "
                    "a sketch keeps its settings.\n",
                    stderr);
    return TC_OK;
}

const tc_command tc_command_sketch = {
    .name = "sketch",
    .usage =
        "(--store DIR | --server HOST:PORT) [OPTION]... ['TYPE=FIELD_GLOB[;OPTION=VALUE]...']...",
    .summary = "List, add or remove the rules that keep percentiles and other sketches",
    .run = run,
};
