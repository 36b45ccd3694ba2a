#include "owner/client/catalogue/policy_list.h"

#include "owner/client/catalogue/entries.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

tc_retention_policy tc_retention_policy_plain(void)
{
    return (tc_retention_policy){.name = TC_AUTOGEN,
                                 .shard_duration = TC_SECOND * 3600 * 24 * 7,
                                 .replicas = 1,
                                 .is_default = true};
}

/* InfluxDB's rule. A slash would also end the database's part of a bucket. */
static bool is_valid_name(const char *name)
{
    for (const char *next = name; *next != '\0'; next++)
        if ((uint8_t)*next < ' ' || strchr("/\\\x7f" TC_POLICY_MARK, *next) != NULL)
            return false;
    return *name != '\0' && strcmp(name, ".") != 0 && strcmp(name, "..") != 0;
}

tc_status tc_policy_list_write(const tc_retention_policy *policies, size_t count, tc_buffer *text,
                               tc_error *error)
{
    if (count > TC_MAX_RETENTION_POLICIES)
        return tc_fail(error, TC_ERR_LIMIT, "a database has at most %d retention policies",
                       TC_MAX_RETENTION_POLICIES);
    for (const tc_retention_policy *policy = policies; policy < policies + count; policy++) {
        if (!is_valid_name(policy->name))
            return tc_fail(error, TC_ERR_INPUT, "invalid name");
        TC_TRY(tc_entry_check(&(tc_entry){.tag = TC_ENTRY_POLICY,
                                          .name = policy->name,
                                          .name_length = (uint32_t)strlen(policy->name) + 1},
                              error));
        tc_buffer_printf(text, "%" PRId64 " %" PRId64 " %" PRId64 " %d %s\n", policy->duration,
                         policy->shard_duration, policy->replicas, policy->is_default,
                         policy->name);
    }
    return TC_OK;
}

static bool take_number(const char **text, int64_t *number)
{
    char *end;
    *number = strtoll(*text, &end, 10);
    const bool is_sound = end > *text && *end == ' ' && *number >= 0;
    *text = end + is_sound;
    return is_sound;
}

bool tc_policy_list_next(const char **text, tc_retention_policy *policy, tc_buffer *name)
{
    int64_t is_default;
    if (!take_number(text, &policy->duration) || !take_number(text, &policy->shard_duration) ||
        !take_number(text, &policy->replicas) || !take_number(text, &is_default))
        return false;
    const size_t length = strcspn(*text, "\n");
    name->length = 0;
    tc_buffer_put(name, *text, length);
    policy->name = tc_buffer_text(name);
    policy->is_default = is_default != 0;
    *text += length + ((*text)[length] == '\n');
    return length <= TC_MAX_DATABASE_NAME_BYTES && is_valid_name(policy->name);
}
