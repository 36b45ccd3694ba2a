#include "owner/cli/aggregate_names.h"
#include "owner/cli/connect.h"
#include "owner/cli/keeping.h"
#include "owner/cli/sketch_rules.h"
#include "owner/cli/values.h"
#include "owner/summaries/tiers.h"
#include "owner/support/text.h"

#include <string.h>

extern const tc_command tc_command_init;

typedef struct {
    const char *interval;
    const char *tiers;
    const char *aggregates;
    const char *evict_every;
    const char *bucket;
    tc_keeping_flags keeping;
} init_flags;

static tc_status read_tiers(const char *list, tc_settings *settings, tc_error *error)
{
    int64_t widths[TC_MAX_TIERS];
    uint32_t count = 0;
    for (tc_list_walk walk = {.rest = list}; tc_list_next(&walk);) {
        if (count == TC_MAX_TIERS)
            return tc_fail(error, TC_ERR_USAGE, "--tiers takes at most %d widths", TC_MAX_TIERS);
        TC_TRY(tc_option_duration("tiers", walk.item, walk.length, &widths[count], error));
        /* The base interval is implied, and may be listed. */
        count += count > 0 || widths[0] != settings->interval;
    }
    return tc_settings_set_tiers(settings, widths, count, error);
}

static tc_status read_aggregates(const char *list, uint32_t *aggregates, tc_error *error)
{
    *aggregates = 0;
    for (tc_list_walk walk = {.rest = list}; tc_list_next(&walk);) {
        size_t i = 0;
        while (i < TC_COUNT_OF(tc_aggregate_names) &&
               !tc_list_item_is(&walk, tc_aggregate_names[i].name))
            i++;
        if (i == TC_COUNT_OF(tc_aggregate_names))
            return tc_fail(error, TC_ERR_USAGE,
                           "'%s' is not an aggregate; choose from count, sum, mean, variance, "
                           "stddev, min, max, spread, first, last and times (of min and max)",
                           tc_excerpt_of(walk.item, walk.length).text);
        *aggregates |= tc_aggregate_names[i].bits;
    }
    return TC_OK;
}

static tc_status read_count(const char *name, const char *text, uint32_t least, uint32_t most,
                            uint32_t *count, tc_error *error)
{
    uint64_t number = *count;
    if (text != NULL)
        TC_TRY(tc_option_number(name, text, least, most, &number, error));
    *count = (uint32_t)number;
    return TC_OK;
}

static tc_status read_settings(const init_flags *flags, tc_settings *settings, tc_error *error)
{
    int64_t interval = TC_DEFAULT_INTERVAL;
    if (flags->interval != NULL)
        TC_TRY(tc_option_duration("interval", flags->interval, strlen(flags->interval), &interval,
                                  error));
    TC_TRY(tc_settings_init(settings, interval, error));
    if (flags->tiers != NULL)
        TC_TRY(read_tiers(flags->tiers, settings, error));
    if (flags->aggregates != NULL)
        TC_TRY(read_aggregates(flags->aggregates, &settings->aggregates, error));
    TC_TRY(read_count("evict-every", flags->evict_every, 1, TC_MAX_EVICT_EVERY,
                      &settings->evict_every, error));
    return read_count("bucket", flags->bucket, TC_MIN_BUCKET, TC_MAX_BUCKET, &settings->bucket,
                      error);
}

static tc_status run(int32_t word_count, char **words, tc_error *error)
{
    init_flags flags = {0};
    TC_SCOPED(tc_word_list_free) tc_word_list rules = {0};
    const tc_option options[] = {
        {"interval", "DURATION", "the finest summary, which keeps up to 64 points (default 10s)",
         .value = &flags.interval},
        {"tiers", "LIST", "coarser widths, such as 1m,1h,1d (default: by the clock)",
         .value = &flags.tiers},
        {"aggregates", "LIST", "keep only these, such as mean,min,max, and no points",
         .value = &flags.aggregates},
        {"sketch", "RULE", "keep a sketch, such as 'quantiles=glucose'; may be repeated",
         .values = &rules},
        TC_KEEPING_OPTIONS(&flags.keeping),
        {"evict-every", "R", "ORAM accesses between evictions (default 16)",
         .value = &flags.evict_every},
        {"bucket", "Z", "blocks in an ORAM bucket (default 3; 2 acts as 3)",
         .value = &flags.bucket},
        {0},
    };
    TC_SCOPED(tc_connect_free) tc_connect connect = {0};
    TC_TRY(tc_options_parse(&tc_command_init, options, tc_connect_options(&connect), word_count,
                            words, NULL, error));
    tc_settings settings;
    TC_TRY(read_settings(&flags, &settings, error));
    connect.options.settings = &settings;
    connect.options.mode = TC_OPEN_CREATE;
    TC_TRY(tc_keeping_prepare(&flags.keeping, &connect.options, error));
    TC_TRY(tc_sketch_rules_check(&rules, &settings, error));
    TC_TRY(tc_connect_open(&connect, TC_OPEN_CREATE, error));
    TC_TRY(tc_keeping_change(&flags.keeping, connect.client, error));
    return tc_sketch_rules_add(connect.client, &rules, error);
}

const tc_command tc_command_init = {
    .name = "init",
    .usage = "(--store DIR | --server HOST:PORT) [OPTION]...",
    .summary = "Create a store, and its owner's key",
    .run = run,
};
