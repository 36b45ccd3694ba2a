#include "owner/cli/keeping.h"

#include "owner/client/admin.h"
#include "owner/summaries/tiers.h"
#include "owner/support/text.h"

#include <stdio.h>
#include <string.h>

static tc_keeping keeping_of(const tc_client *client)
{
    return (tc_keeping){tc_client_policy(client), tc_client_retention(client),
                        !tc_client_wants_strings(client)};
}

static tc_status read_strings(const char *flag, tc_keeping *keeping, tc_error *error)
{
    keeping->has_strings_off = strcmp(flag, "off") == 0;
    if (!keeping->has_strings_off && strcmp(flag, "keep") != 0)
        return tc_fail(error, TC_ERR_USAGE, "--strings takes keep or off, not '%s'",
                       tc_excerpt_of_name(flag).text);
    if (!keeping->has_strings_off && !keeping->policy.keeps_points)
        return tc_fail(
            error, TC_ERR_USAGE,
            "only a store that keeps points can keep strings; the retention raw=on turns them on");
    return TC_OK;
}

/* Changes what the flags name. */
static tc_status read_flags(const tc_keeping_flags *flags, const tc_settings *settings,
                            tc_keeping *keeping, tc_error *error)
{
    tc_policy *policy = &keeping->policy;
    if (flags->retain != NULL)
        TC_TRY(tc_retention_parse(flags->retain, settings, keeping, error));
    if (flags->strings != NULL)
        TC_TRY(read_strings(flags->strings, keeping, error));
    if (flags->duplicates == NULL) {
        policy->replaces_duplicates &= policy->keeps_points;
        return TC_OK;
    }
    policy->replaces_duplicates = strcmp(flags->duplicates, "replace") == 0;
    if (!policy->replaces_duplicates && strcmp(flags->duplicates, "keep") != 0)
        return tc_fail(error, TC_ERR_USAGE, "--duplicates takes keep or replace, not '%s'",
                       tc_excerpt_of_name(flags->duplicates).text);
    if (policy->replaces_duplicates && !policy->keeps_points)
        return tc_fail(error, TC_ERR_USAGE,
                       "only a store that keeps points can replace duplicates; the retention "
                       "raw=on turns them on");
    return TC_OK;
}

tc_status tc_keeping_prepare(tc_keeping_flags *flags, tc_client_options *options, tc_error *error)
{
    tc_settings settings;
    if (options->settings != NULL)
        settings = *options->settings;
    else
        TC_TRY(tc_settings_init(&settings, TC_DEFAULT_INTERVAL, error));
    tc_keeping keeping = {.policy.keeps_points = settings.aggregates == TC_AGGREGATE_ALL};
    if (options->mode == TC_OPEN_CREATE) {
        TC_TRY(read_flags(flags, &settings, &keeping, error));
    } else if (read_flags(flags, &settings, &keeping, &flags->refusal) != TC_OK) {
        options->mode = TC_OPEN_WRITE;
        return TC_OK;
    }
    flags->first_policy = keeping.policy;
    flags->first_keeps_strings = keeping.policy.keeps_points && !keeping.has_strings_off;
    options->policy = &flags->first_policy;
    return TC_OK;
}

static tc_status change(tc_client *client, const tc_keeping *wanted, tc_error *error)
{
    const tc_keeping current = keeping_of(client);
    if (memcmp(&wanted->policy, &current.policy, sizeof current.policy) != 0) {
        if (current.policy.keeps_points && !wanted->policy.keeps_points)
            (void)fputs("Making summaries of all the points, which are then erased. Summaries of "
                        "sparse points take more memory than the points did.\n",
                        stderr);
        TC_TRY(tc_client_set_policy(client, wanted->policy, error));
        if (!current.policy.keeps_points)
            (void)fputs("Points are kept from now on. Base intervals that already hold data keep "
                        "only their summaries.\n",
                        stderr);
    }
    if (wanted->has_strings_off != current.has_strings_off)
        TC_TRY(tc_client_set_strings(client, !wanted->has_strings_off, error));
    if (memcmp(&wanted->retention, &current.retention, sizeof current.retention) == 0)
        return TC_OK;
    return tc_client_set_retention(client, &wanted->retention, error);
}

static bool is_shorter(int64_t age, int64_t than)
{
    return age != 0 && (than == 0 || age < than);
}

static bool erases_more(const tc_keeping *wanted, const tc_keeping *current)
{
    bool erases =
        current->policy.keeps_points &&
        (!wanted->policy.keeps_points || is_shorter(tc_retention_of_points(&wanted->retention),
                                                    tc_retention_of_points(&current->retention)));
    for (size_t tier = 0; tier < TC_MAX_TIERS; tier++)
        erases |= is_shorter(wanted->retention.ages[tier], current->retention.ages[tier]);
    return erases || is_shorter(wanted->retention.series_age, current->retention.series_age);
}

tc_status tc_keeping_settle(const tc_keeping_flags *flags, tc_status opened, tc_client *client,
                            tc_error *error)
{
    if (opened == TC_ERR_NOT_FOUND && flags->refusal.message[0] != '\0')
        return tc_fail(error, TC_ERR_USAGE, "%s", flags->refusal.message);
    TC_TRY(opened);
    const tc_keeping current = keeping_of(client);
    tc_keeping wanted = current;
    TC_TRY(read_flags(flags, tc_client_settings(client), &wanted, error));
    if (!tc_client_connection(client)->created && erases_more(&wanted, &current))
        return tc_fail(error, TC_ERR_INPUT,
                       "the store exists, and --retain would erase what it now keeps; if you mean "
                       "that, use 'timeclave retain'");
    if (wanted.policy.replaces_duplicates != current.policy.replaces_duplicates)
        return tc_fail(error, TC_ERR_INPUT,
                       "the store exists, and was set to --duplicates %s; change that with "
                       "'timeclave retain --duplicates %s'",
                       current.policy.replaces_duplicates ? "replace" : "keep", flags->duplicates);
    return change(client, &wanted, error);
}

tc_status tc_keeping_change(const tc_keeping_flags *flags, tc_client *client, tc_error *error)
{
    tc_keeping wanted = keeping_of(client);
    TC_TRY(read_flags(flags, tc_client_settings(client), &wanted, error));
    /* The policy that is known is the first shard's, which may be the wanted one already. */
    if (tc_client_connection(client)->has_mixed_policies)
        TC_TRY(tc_client_set_policy(client, wanted.policy, error));
    return change(client, &wanted, error);
}

const char *tc_duplicates_text(tc_policy policy)
{
    return policy.replaces_duplicates
               ? "replace: a later value takes the place of one with the same series and time"
               : "keep: two values with the same series and time both count";
}
