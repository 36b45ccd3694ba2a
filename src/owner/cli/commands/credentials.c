#include "owner/cli/connect.h"
#include "owner/cli/grant_text.h"
#include "owner/cli/report.h"
#include "owner/cli/values.h"
#include "owner/client/admin.h"
#include "owner/client/catalogue/entries.h"
#include "owner/client/databases.h"
#include "owner/support/text.h"
#include "owner/text/calendar.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#define MEBIBYTE_BITS 20
#define MAX_QUOTA_MEBIBYTES ((uint64_t)1 << 30)

extern const tc_command tc_command_credentials;

typedef struct {
    const char *role;
    const char *out;
    tc_word_list databases;
    const char *from;
    const char *until;
    const char *resolution;
    const char *names_quota;
    const char *memory_quota;
    const char *format;
} credential_flags;

static void free_flags(credential_flags *flags)
{
    tc_word_list_free(&flags->databases);
}

static tc_status read_roles(const char *list, uint16_t *roles, tc_error *error)
{
    for (tc_list_walk walk = {.rest = list}; tc_list_next(&walk);) {
        if (tc_list_item_is(&walk, "read"))
            *roles |= TC_ROLE_READ;
        else if (tc_list_item_is(&walk, "write"))
            *roles |= TC_ROLE_WRITE;
        else if (tc_list_item_is(&walk, "admin"))
            *roles |= TC_ROLE_ALL;
        else
            return tc_fail(error, TC_ERR_USAGE,
                           "--role takes read, write, read,write or admin, not '%s'",
                           tc_excerpt_of_name(list).text);
    }
    return TC_OK;
}

/* Rounds up to a power of two, and gives the exponent in bytes. */
static tc_status read_quota(const char *name, const char *text, uint64_t most, uint8_t *exponent,
                            tc_error *error)
{
    uint64_t mebibytes = 0;
    if (text == NULL)
        return TC_OK;
    TC_TRY(tc_option_number(name, text, 1, most, &mebibytes, error));
    *exponent = (uint8_t)(MEBIBYTE_BITS + __builtin_ctzll(tc_size_class(mebibytes)));
    return TC_OK;
}

static tc_status read_grant(const credential_flags *flags, tc_grant *grant, tc_error *error)
{
    *grant = tc_grant_unlimited(0);
    TC_TRY(read_roles(flags->role, &grant->roles, error));
    if (flags->databases.count > TC_GRANT_DATABASES)
        return tc_fail(error, TC_ERR_USAGE, "a credential names at most %d databases",
                       TC_GRANT_DATABASES);
    grant->every_database = flags->databases.count == 0;
    for (size_t i = 0; i < flags->databases.count; i++)
        grant->databases[i] = tc_database_id(flags->databases.items[i]);
    if (flags->from != NULL)
        TC_TRY(tc_option_time("from", flags->from, &grant->from, error));
    if (flags->until != NULL) {
        TC_TRY(tc_option_time("until", flags->until, &grant->to, error));
        grant->to--;
    }
    if (flags->resolution != NULL)
        TC_TRY(tc_option_duration("resolution", flags->resolution, strlen(flags->resolution),
                                  &grant->resolution, error));
    TC_TRY(read_quota("names-quota", flags->names_quota, TC_MAX_CATALOGUE_BYTES >> MEBIBYTE_BITS,
                      &grant->names_quota, error));
    return read_quota("memory-quota", flags->memory_quota, MAX_QUOTA_MEBIBYTES,
                      &grant->memory_quota, error);
}

static tc_status issue(tc_connect *connect, const char *name, const credential_flags *flags,
                       tc_error *error)
{
    if (flags->role == NULL || flags->out == NULL)
        return tc_fail(error, TC_ERR_USAGE, "issue needs --role and --out");
    tc_grant grant;
    TC_TRY(read_grant(flags, &grant, error));
    TC_TRY(tc_connect_open(connect, TC_OPEN_WRITE, error));
    TC_TRY(tc_client_reserve_databases(connect->client, flags->databases.items,
                                       flags->databases.count, error));
    TC_TRY(tc_client_issue(connect->client, name, &grant, flags->out, error));

    for (size_t i = 0, count; i < flags->databases.count; i++)
        if (tc_client_retention_policies(connect->client, flags->databases.items[i], &count) ==
            NULL)
            (void)fprintf(stderr, "warning: there is no database \"%s\" yet\n",
                          tc_excerpt_of_name(flags->databases.items[i]).text);
    if (grant.resolution != 0 && grant.to / TC_SECOND >= time(NULL))
        (void)fputs("warning: a holder who asks again and again while a window fills sees each "
                    "write arrive; end the range in the past with --until to rule that out\n",
                    stderr);
    (void)fprintf(stderr, "Saved the credential in %s. Its holder connects with --credential.\n",
                  flags->out);
    return TC_OK;
}

/* The names of the grant's databases. Of one that does not exist, only its id is known. */
static json_t *database_names(const tc_client *client, const tc_grant *grant)
{
    size_t count;
    const tc_database *const *databases = tc_client_databases(client, &count);
    json_t *names = json_array();
    for (uint32_t i = 0; i < TC_GRANT_DATABASES && grant->databases[i] != 0; i++) {
        size_t at = 0;
        while (at < count && tc_database_id(databases[at]->name) != grant->databases[i])
            at++;
        (void)json_array_append_new(
            names, at < count
                       ? json_string(databases[at]->name)
                       : json_sprintf("(missing database, id %08" PRIx32 ")", grant->databases[i]));
    }
    return names;
}

/* 0 for the default. */
static json_int_t quota_mebibytes(uint8_t exponent)
{
    return (json_int_t)((uint64_t)1 << exponent % 64 >> MEBIBYTE_BITS);
}

static json_t *quota_json(uint8_t exponent)
{
    return exponent == 0 ? NULL : json_integer(quota_mebibytes(exponent));
}

static json_t *credential_json(const tc_client *client, const tc_credential *credential)
{
    const tc_grant *grant = &credential->grant;
    char from[TC_TIME_TEXT_BYTES];
    char until[TC_TIME_TEXT_BYTES];
    char resolution[TC_DURATION_TEXT_BYTES];
    (void)tc_rfc3339_print(grant->from, 0, from);
    (void)tc_rfc3339_print(grant->to + (grant->to != INT64_MAX), 0, until);
    (void)tc_duration_print(grant->resolution, resolution);
    return json_pack(
        "{ss ss so? ss? ss? ss? so* so*}", "name", credential->name, "role", tc_grant_roles(grant),
        "databases", grant->every_database ? NULL : database_names(client, grant), "from",
        grant->from == INT64_MIN ? NULL : from, "until", grant->to == INT64_MAX ? NULL : until,
        "resolution", grant->resolution == 0 ? NULL : resolution, "names_quota_mib",
        quota_json(grant->names_quota), "memory_quota_mib", quota_json(grant->memory_quota));
}

static void print_credential(const tc_client *client, const tc_credential *credential)
{
    tc_report_print_name(credential->name, 24);
    printf(" %-11s %s", tc_grant_roles(&credential->grant),
           credential->grant.every_database ? "every database" : "");
    json_t *names = database_names(client, &credential->grant);
    for (size_t i = 0; i < json_array_size(names); i++) {
        (void)fputs(i > 0 ? ", " : "", stdout);
        tc_report_print_name(json_string_value(json_array_get(names, i)), 0);
    }
    json_decref(names);
    TC_SCOPED(tc_buffer_free) tc_buffer times = {0};
    tc_grant_put_times(&times, &credential->grant);
    printf("%s%s", times.length > 0 ? "; " : "", tc_buffer_text(&times));
    if (credential->grant.names_quota != 0)
        printf("; %lld MiB of names", quota_mebibytes(credential->grant.names_quota));
    if (credential->grant.memory_quota != 0)
        printf("; %lld MiB of memory", quota_mebibytes(credential->grant.memory_quota));
    (void)putchar('\n');
}

static tc_status list(tc_connect *connect, const char *format, tc_error *error)
{
    bool is_json;
    TC_TRY(tc_report_format(format, &is_json, error));
    TC_TRY(tc_connect_open(connect, TC_OPEN_READ, error));
    const tc_credential *credentials;
    size_t count;
    TC_TRY(tc_client_credentials(connect->client, &credentials, &count, error));
    tc_client_hang_up(connect->client);
    if (is_json) {
        json_t *all = json_array();
        for (size_t i = 0; i < count; i++)
            (void)json_array_append_new(all, credential_json(connect->client, &credentials[i]));
        tc_report_print_json(all);
        return TC_OK;
    }
    printf("%-24s %-11s %s\n", "Name", "Role", "Covers");
    for (size_t i = 0; i < count; i++)
        print_credential(connect->client, &credentials[i]);
    return TC_OK;
}

static bool is_action(const tc_word_list *operands, const char *action, size_t count)
{
    return operands->count == count && strcmp(operands->items[0], action) == 0;
}

static tc_status run(int32_t word_count, char **words, tc_error *error)
{
    TC_SCOPED(free_flags) credential_flags flags = {0};
    const tc_option options[] = {
        {"role", "ROLE", "issue: read, write, read,write or admin", .value = &flags.role},
        {"out", "FILE", "issue: the new file for the credential", .value = &flags.out},
        {"db", "NAME", "issue: only this database; may be repeated", .values = &flags.databases},
        {"from", "TIME", "issue: only data from this time on", .value = &flags.from},
        {"until", "TIME", "issue: only data before this time", .value = &flags.until},
        {"resolution", "DURATION", "issue: show nothing finer", .value = &flags.resolution},
        {"names-quota", "MIB", "issue: the most names it may add; default 128",
         .value = &flags.names_quota},
        {"memory-quota", "MIB", "issue: the most memory it may fill; default half the budget",
         .value = &flags.memory_quota},
        {"format", "table|json", "list: default table", .value = &flags.format},
        {0},
    };
    TC_SCOPED(tc_connect_free) tc_connect connect = {0};
    TC_SCOPED(tc_word_list_free) tc_word_list operands = {0};
    TC_TRY(tc_options_parse(&tc_command_credentials, options, tc_connect_options(&connect),
                            word_count, words, &operands, error));
    if (is_action(&operands, "issue", 2))
        return issue(&connect, operands.items[1], &flags, error);
    if (flags.role != NULL || flags.out != NULL || flags.databases.count > 0 ||
        flags.from != NULL || flags.until != NULL || flags.resolution != NULL ||
        flags.names_quota != NULL || flags.memory_quota != NULL)
        return tc_fail(error, TC_ERR_USAGE, "a role, a file and limits go with: issue NAME");
    if (is_action(&operands, "list", 1))
        return list(&connect, flags.format, error);
    if (!is_action(&operands, "revoke", 2))
        return tc_fail(error, TC_ERR_USAGE, "give one of: issue NAME, list, revoke NAME");
    TC_TRY(tc_connect_open(&connect, TC_OPEN_WRITE, error));
    return tc_client_revoke(connect.client, operands.items[1], error);
}

const tc_command tc_command_credentials = {
    .name = "credentials",
    .usage = "(issue NAME --role ROLE --out FILE | list | revoke NAME) [OPTION]...",
    .summary = "Issue, list and revoke clients' credentials",
    .run = run,
};
