/* Where a file's records go. A dump names a database and a retention policy for each part. Of each
 * of the two, the user's choice picks out that name if the dump has it, and else stands in for the
 * dump's only one. */
#include "owner/import/import_state.h"

#include "common/base/memory.h"
#include "owner/client/databases.h"

#include <inttypes.h>

typedef enum {
    DATABASE,
    POLICY
} level;

static const char *stated(const tc_import *import, uint32_t place, level which)
{
    const char *database = tc_interner_text(&import->job.places, place);
    return which == DATABASE ? database : database + strlen(database) + 1;
}

/* Clears `is_wanted` for the parts that the choice leaves out. */
static tc_status apply_choice(const tc_import *import, level which, const char *chosen,
                              bool *is_wanted, tc_error *error)
{
    const char *first = NULL, *second = NULL;
    bool is_stated = false;
    for (uint32_t place = 0; chosen != NULL && place < import->part_count; place++) {
        const char *name = stated(import, place, which);
        if (!is_wanted[place] || name[0] == '\0')
            continue;
        is_stated |= strcmp(name, chosen) == 0;
        first = first != NULL ? first : name;
        second = strcmp(name, first) != 0 ? name : second;
    }
    if (second != NULL && !is_stated)
        return tc_fail(error, TC_ERR_INPUT,
                       "the dump has several %s, such as '%s' and '%s', which '%s' would merge; "
                       "leave out --%s to keep them all, or name one of them to import only that",
                       which == DATABASE ? "databases" : "retention policies",
                       tc_excerpt_of_name(first).text, tc_excerpt_of_name(second).text,
                       tc_excerpt_of_name(chosen).text, which == DATABASE ? "db" : "rp");
    for (uint32_t place = 0; is_stated && place < import->part_count; place++) {
        const char *name = stated(import, place, which);
        is_wanted[place] &= name[0] == '\0' || strcmp(name, chosen) == 0;
    }
    return TC_OK;
}

tc_status tc_import_place_parts(tc_import *import, tc_error *error)
{
    const char *database = import->request.database, *policy = import->request.policy;
    TC_SCOPED(tc_free_pointer) bool *is_wanted = tc_alloc(import->part_count, sizeof(bool));
    for (uint32_t place = 0; place < import->part_count; place++)
        is_wanted[place] =
            import->parts[place] != NULL &&
            import->parts[place]->stats.values + import->parts[place]->texts.values > 0;
    TC_TRY(apply_choice(import, DATABASE, database, is_wanted, error));
    TC_TRY(apply_choice(import, POLICY, policy, is_wanted, error));
    for (uint32_t place = 0; place < import->part_count; place++) {
        tc_import_part *part = import->parts[place];
        if (part == NULL || !is_wanted[place])
            continue;
        const char *own = stated(import, place, DATABASE),
                   *own_policy = stated(import, place, POLICY);
        TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
        const char *joined = tc_path_join(database != NULL ? database
                                          : own[0] != '\0' ? own
                                                           : "default",
                                          policy != NULL ? policy : own_policy, &path);
        tc_buffer_put(&part->path, joined, strlen(joined) + 1);
        part->creates_policy =
            own_policy[0] != '\0' && (policy == NULL || strcmp(policy, own_policy) == 0);
    }
    return TC_OK;
}

void tc_import_describe_place(const tc_import *import, uint32_t place, tc_buffer *out)
{
    const tc_import_part *part = import->parts[place];
    if (part == NULL || import->part_count == 1)
        return;
    if (part->path.length == 0) {
        tc_import_report_line(out, "Left out",
                              "%" PRIu64 " values of database '%s', policy '%s' (--db, --rp)",
                              part->stats.values + part->texts.values,
                              tc_excerpt_of_name(stated(import, place, DATABASE)).text,
                              tc_excerpt_of_name(stated(import, place, POLICY)).text);
        return;
    }
    const char *path = (const char *)part->path.bytes, *policy = tc_path_policy(path);
    tc_import_report_label(out, "Database");
    tc_buffer_printf(out, "'%s'", tc_excerpt_of(path, tc_path_database_length(path)).text);
    if (policy[0] != '\0')
        tc_buffer_printf(out, ", policy '%s'", tc_excerpt_of_name(policy).text);
    tc_buffer_put_u8(out, '\n');
}

/* A dump does not say which policy was the default. It is autogen if there is one. */
static bool has_autogen(const tc_import *import, const char *database)
{
    TC_SCOPED(tc_buffer_free) tc_buffer autogen = {0};
    const char *wanted = tc_path_join(database, TC_AUTOGEN, &autogen);
    for (uint32_t place = 0; place < import->part_count; place++)
        if (tc_import_part_at(import, place) != NULL &&
            strcmp((const char *)import->parts[place]->path.bytes, wanted) == 0)
            return true;
    return false;
}

/* It keeps its data for ever, since a dump gives no durations. */
static tc_status create_policy(const tc_import *import, const char *path, tc_client *client,
                               tc_error *error)
{
    TC_SCOPED(tc_free_pointer) char *database = tc_text_copy(path, tc_path_database_length(path));
    tc_retention_policy policy = tc_retention_policy_plain();
    policy.name = has_autogen(import, database) ? TC_AUTOGEN : tc_path_policy(path);
    TC_TRY(tc_client_create_database_with(client, database, &policy, error));
    if (tc_client_find_database(client, path) != NULL)
        return TC_OK;
    size_t count = 0;
    const tc_retention_policy *present = tc_client_retention_policies(client, database, &count);
    if (present == NULL)
        return tc_client_fail_missing(client, path, error);
    TC_SCOPED(tc_free_pointer) tc_retention_policy *policies = tc_alloc(count + 1, sizeof policy);
    memcpy(policies, present, count * sizeof policy);
    policy.name = tc_path_policy(path);
    policy.is_default = false;
    policies[count] = policy;
    if (tc_client_set_retention_policies(client, database, policies, count + 1, error) != TC_OK)
        return tc_error_prefix(error, "creating the retention policy '%s'",
                               tc_excerpt_of_name(policy.name).text);
    return TC_OK;
}

tc_status tc_import_create_place(const tc_import *import, uint32_t place, tc_client *client,
                                 tc_error *error)
{
    const tc_import_part *part = import->parts[place];
    const char *path = (const char *)part->path.bytes;
    if (*tc_path_policy(path) == '\0')
        TC_TRY(tc_client_create_database(client, path, error));
    else if (part->creates_policy && tc_client_find_database(client, path) == NULL)
        TC_TRY(create_policy(import, path, client, error));
    return tc_client_find_database(client, path) != NULL
               ? TC_OK
               : tc_client_fail_missing(client, path, error);
}
