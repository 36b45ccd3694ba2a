#include "owner/cli/sketch_rules.h"

#include "common/base/memory.h"
#include "owner/sketch/hashed.h"
#include "owner/sketch/quantiles.h"
#include "owner/summaries/tiers.h"
#include "owner/support/text.h"
#include "owner/text/calendar.h"
#include "owner/text/number.h"

#include <string.h>

#define MINUTE (60 * TC_SECOND)

/* What a rule asks for. The sketch's size follows from it. */
typedef struct {
    int64_t width;
    double error;
    double least;
    double most;
    double values;
} goals;

/* A query reads a sketch's parts and one summary, so these defaults fill a power of two. */
static const goals defaults[TC_SKETCH_TYPES] = {
    [TC_SKETCH_QUANTILES] = {5 * MINUTE, .error = 0.01, .least = 1e-6, .most = 4e11},
    [TC_SKETCH_DISTINCT] = {30 * MINUTE, .error = 0.0165},
    [TC_SKETCH_FREQUENCY] = {30 * MINUTE, .error = 0.01},
    [TC_SKETCH_MEMBERSHIP] = {30 * MINUTE, .values = 6000},
};

static bool read_number(const char *text, double *number)
{
    const char *end = text + strlen(text);
    return tc_float_scan(text, end, number) == end;
}

static tc_status read_error(char *text, goals *wanted, tc_error *error)
{
    char *sign = strchr(text, '%');
    if (sign != NULL && sign[1] == '\0')
        *sign = '\0';
    double percent = 0;
    if (sign == NULL || !read_number(text, &percent) || percent < 0.001 || percent > 25)
        return tc_fail(error, TC_ERR_USAGE, "error takes a percentage from 0.001%% to 25%%");
    wanted->error = percent / 100;
    return TC_OK;
}

static tc_status read_range(char *text, goals *wanted, tc_error *error)
{
    const char *least = strsep(&text, ",");
    if (text == NULL || !read_number(least, &wanted->least) || !read_number(text, &wanted->most) ||
        wanted->least < 1e-300 || wanted->most > 1e300 || wanted->least >= wanted->most)
        return tc_fail(
            error, TC_ERR_USAGE,
            "range takes the least and the greatest magnitude, both above 0, such as 40,400");
    return TC_OK;
}

static tc_status read_bounds(char *text, tc_sketch *sketch, tc_error *error)
{
    for (sketch->bound_count = 0; text != NULL; sketch->bound_count++) {
        double *bound = sketch->bounds + sketch->bound_count;
        if (sketch->bound_count == TC_MAX_BOUNDS || !read_number(strsep(&text, ","), bound) ||
            (sketch->bound_count > 0 && bound[-1] >= *bound))
            return tc_fail(error, TC_ERR_USAGE,
                           "bounds takes up to %d rising numbers, such as 70,180", TC_MAX_BOUNDS);
    }
    return TC_OK;
}

static tc_status read_tier(const char *text, const tc_settings *settings, goals *wanted,
                           tc_error *error)
{
    uint32_t tier = 0;
    if (!tc_duration_parse(text, strlen(text), &wanted->width) ||
        wanted->width > TC_MAX_FINEST_WIDTH ||
        !tc_settings_find_tier(settings, wanted->width, &tier))
        return tc_fail(error, TC_ERR_USAGE,
                       "tier takes the width of one of the store's tiers, up to 366d; by default "
                       "they are 10s, 1m, 5m, 30m, 3h, 1d, 8d and 64d");
    return TC_OK;
}

static tc_status read_option(char *text, const tc_settings *settings, tc_sketch *sketch,
                             goals *wanted, tc_error *error)
{
    const char *name = strsep(&text, "=");
    const bool is_quantiles = sketch->type == TC_SKETCH_QUANTILES;
    const bool is_membership = sketch->type == TC_SKETCH_MEMBERSHIP;
    if (text != NULL && strcmp(name, "tier") == 0)
        return read_tier(text, settings, wanted, error);
    if (text != NULL && strcmp(name, "error") == 0 && !is_membership)
        return read_error(text, wanted, error);
    if (text != NULL && strcmp(name, "range") == 0 && is_quantiles)
        return read_range(text, wanted, error);
    if (text != NULL && strcmp(name, "bounds") == 0 && is_quantiles)
        return read_bounds(text, sketch, error);
    if (text != NULL && strcmp(name, "values") == 0 && is_membership)
        return read_number(text, &wanted->values) && wanted->values >= 1
                   ? TC_OK
                   : tc_fail(error, TC_ERR_USAGE, "values takes a number from 1");
    return tc_fail(error, TC_ERR_USAGE, "'%s' is not an option; this sketch takes tier=, %s",
                   tc_excerpt_of_name(name).text,
                   is_quantiles    ? "error=, range= and bounds="
                   : is_membership ? "values="
                                   : "error=");
}

static tc_status size_sketch(tc_sketch *sketch, const goals *wanted, const tc_settings *settings,
                             tc_error *error)
{
    const double parts[TC_SKETCH_TYPES] = {
        [TC_SKETCH_QUANTILES] = tc_quantiles_parts(wanted->error, wanted->least, wanted->most),
        [TC_SKETCH_DISTINCT] = tc_distinct_parts(wanted->error),
        [TC_SKETCH_FREQUENCY] = tc_frequency_parts(wanted->error),
        [TC_SKETCH_MEMBERSHIP] = tc_membership_parts(wanted->values),
    };
    if (parts[sketch->type] > TC_MAX_SKETCH_PARTS)
        return tc_fail(error, TC_ERR_USAGE,
                       "it would take %.0f parts, and the limit is %d; ask for a larger error, a "
                       "narrower range or fewer values",
                       parts[sketch->type], TC_MAX_SKETCH_PARTS);
    sketch->parts = (uint32_t)parts[sketch->type];
    if (sketch->type == TC_SKETCH_QUANTILES) {
        sketch->error = wanted->error;
        sketch->least = wanted->least;
    }
    uint32_t tier = 0;
    (void)tc_settings_find_tier(settings, wanted->width, &tier);
    sketch->tier = (uint8_t)tier;
    return TC_OK;
}

/* Cuts the text up, and points into it. */
static tc_status read_rule(char *text, const tc_settings *settings, tc_sketch_rule *rule,
                           tc_error *error)
{
    *rule = (tc_sketch_rule){.sketch.version = TC_SKETCH_VERSION};
    const char *type = strsep(&text, "=");
    while (rule->sketch.type < TC_SKETCH_TYPES &&
           strcmp(type, tc_sketch_name(rule->sketch.type)) != 0)
        rule->sketch.type++;
    rule->glob = strsep(&text, ";");
    if (rule->sketch.type == TC_SKETCH_TYPES || rule->glob == NULL || rule->glob[0] == '\0')
        return tc_fail(
            error, TC_ERR_USAGE,
            "a rule begins with quantiles, distinct, frequency or membership, then = and "
            "a field's name or a pattern such as *");
    if (tc_utf8_valid_length(rule->glob, strlen(rule->glob)) != strlen(rule->glob))
        return tc_fail(error, TC_ERR_USAGE, "the field's name is not UTF-8");
    if ((settings->aggregates | TC_AGGREGATE_TIMES) != TC_AGGREGATE_ALL)
        return tc_fail(
            error, TC_ERR_USAGE,
            "a sketch needs whole cells, and this store's --aggregates makes them narrower");
    goals wanted = defaults[rule->sketch.type];
    while (text != NULL)
        TC_TRY(read_option(strsep(&text, ";"), settings, &rule->sketch, &wanted, error));
    return size_sketch(&rule->sketch, &wanted, settings, error);
}

/* Only checks them if there is no client. */
static tc_status take_rules(tc_client *client, const tc_word_list *rules,
                            const tc_settings *settings, tc_error *error)
{
    for (size_t i = 0; i < rules->count; i++) {
        TC_SCOPED(tc_free_pointer)
        char *text = tc_text_copy(rules->items[i], strlen(rules->items[i]));
        tc_sketch_rule rule;
        if (read_rule(text, settings, &rule, error) != TC_OK)
            return tc_error_prefix(error, "sketch rule '%s'",
                                   tc_excerpt_of_name(rules->items[i]).text);
        if (client != NULL)
            TC_TRY(tc_client_add_sketch_rule(client, &rule, error));
    }
    return TC_OK;
}

tc_status tc_sketch_rules_check(const tc_word_list *rules, const tc_settings *settings,
                                tc_error *error)
{
    return take_rules(NULL, rules, settings, error);
}

tc_status tc_sketch_rules_add(tc_client *client, const tc_word_list *rules, tc_error *error)
{
    TC_TRY(tc_sketch_rules_check(rules, tc_client_settings(client), error));
    return take_rules(client, rules, tc_client_settings(client), error);
}

tc_status tc_sketch_rule_remove(tc_client *client, const char *text, size_t *erased_sketches,
                                tc_error *error)
{
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(text, strlen(text));
    tc_sketch_rule rule;
    if (read_rule(copy, tc_client_settings(client), &rule, error) != TC_OK ||
        tc_client_remove_sketch_rule(client, &rule, erased_sketches, error) != TC_OK)
        return tc_error_prefix(error, "sketch rule '%s'", tc_excerpt_of_name(text).text);
    return TC_OK;
}
