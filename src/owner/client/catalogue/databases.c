/* Making databases, and changing their definitions.
 *
 * A definition can make an admin's gateway erase or copy data, so a producer must not be able to
 * change one. But the enclave lets producers add any block to their databases, and the blocks that
 * only an admin may add are shown to everyone. So a definition lies in its database's block, and
 * counts only if the block just before it is an admin's and holds its hash: a voucher. A salt keeps
 * others from guessing the definition by that hash.
 *
 * The first list of policies needs no voucher. It lies in the block that makes the database. */
#include "owner/client/databases.h"

#include "common/base/memory.h"
#include "owner/client/catalogue/policy_list.h"
#include "owner/client/state.h"
#include "owner/support/hex.h"
#include "owner/support/text.h"

#include <string.h>

const tc_retention_policy *tc_client_retention_policies(const tc_client *client, const char *path,
                                                        size_t *count)
{
    const tc_database_names *database = tc_names_autogen(&client->names, path);
    *count = database == NULL ? 0 : database->policy_count;
    return database == NULL ? NULL : database->policies;
}

const char *tc_client_definition(const tc_client *client, const char *path, const char *key)
{
    const tc_database_names *database = tc_names_autogen(&client->names, path);
    return database == NULL ? NULL : tc_names_definition(database, key);
}

uint64_t tc_client_definitions_made(const tc_client *client)
{
    return client->names.definitions_made;
}

/* The entry points into `detail`. */
static tc_entry definition_entry(const char *key, const char *value, tc_buffer *detail)
{
    uint8_t salt[TC_DEFINITION_SALT_DIGITS / 2];
    char digits[TC_DEFINITION_SALT_DIGITS + 1];
    tc_random_bytes(salt, sizeof salt);
    tc_hex_encode(salt, sizeof salt, digits);
    tc_buffer_printf(detail, "%s%s", digits, value);
    const char *text = tc_buffer_text(detail);
    return (tc_entry){.tag = TC_ENTRY_DEFINITION,
                      .name = key,
                      .name_length = (uint32_t)strlen(key) + 1,
                      .detail = text,
                      .detail_length = (uint32_t)detail->length + 1};
}

static tc_status try_create(tc_client *client, void *context, tc_error *error)
{
    const tc_entry *entries = context;
    const char *name = entries[0].name;
    const uint32_t id = tc_database_id(name);
    TC_TRY(tc_client_check_database_id(client, name, error));
    if (tc_names_database_by_id(&client->names, id) != NULL)
        return TC_OK;
    TC_TRY(tc_client_check_right(client, name, TC_ROLE_WRITE, error));
    return tc_client_append_entries(client, id, NULL, entries, 2, error);
}

tc_status tc_client_create_database_with(tc_client *client, const char *name,
                                         const tc_retention_policy *policy, tc_error *error)
{
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(name, strlen(name));
    TC_SCOPED(tc_buffer_free) tc_buffer list = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer detail = {0};
    TC_TRY(tc_policy_list_write(policy, 1, &list, error));
    tc_entry entries[] = {{.tag = TC_ENTRY_DATABASE,
                           .name = copy,
                           .name_length = (uint32_t)strnlen(copy, UINT32_MAX - 1) + 1},
                          definition_entry(TC_POLICIES_DEFINITION, tc_buffer_text(&list), &detail)};
    TC_TRY(tc_entry_check(&entries[0], error));
    TC_TRY(tc_client_refresh(client, error));
    return tc_client_retry(client, try_create, entries, error);
}

tc_status tc_client_create_database(tc_client *client, const char *name, tc_error *error)
{
    const tc_retention_policy plain = tc_retention_policy_plain();
    return tc_client_create_database_with(client, name, &plain, error);
}

typedef struct {
    const char *database;
    const char *expected; /* empty for none */
    tc_entry entry;
    bool is_overtaken;
} definition_change;

static const char *present_text(const tc_client *client, const char *database, const char *key)
{
    const char *text = tc_client_definition(client, database, key);
    return text == NULL ? "" : text;
}

static tc_status try_define(tc_client *client, void *context, tc_error *error)
{
    definition_change *change = context;
    if (tc_names_autogen(&client->names, change->database) == NULL)
        return tc_client_fail_missing(client, change->database, error);
    change->is_overtaken =
        strcmp(present_text(client, change->database, change->entry.name), change->expected) != 0;
    if (change->is_overtaken)
        return TC_OK;
    const uint32_t id = tc_database_id(change->database);
    const tc_catalogue_version before = client->names.version;
    const tc_voucher voucher = tc_voucher_for(id, &change->entry);
    const tc_entry entry = {
        .tag = TC_ENTRY_VOUCHER, .detail = &voucher, .detail_length = sizeof voucher};
    TC_TRY(tc_client_append_entries(client, 0, NULL, &entry, 1, error));
    if (client->names.version.blocks != before.blocks + 1 ||
        client->names.version.epoch != before.epoch)
        return tc_fail(error, TC_ERR_STALE, "another change came between");
    return tc_client_append_entries(client, id, NULL, &change->entry, 1, error);
}

tc_status tc_client_define(tc_client *client, const char *database, const char *key,
                           const char *value, tc_error *error)
{
    if ((client->link.grant.roles & TC_ROLE_ADMIN) == 0)
        return tc_fail(error, TC_ERR_DENIED,
                       "only an admin may change retention policies and continuous queries");
    const char *present = present_text(client, database, key);
    TC_SCOPED(tc_free_pointer) char *expected = tc_text_copy(present, strlen(present));
    TC_SCOPED(tc_free_pointer) char *name = tc_text_copy(database, strlen(database));
    TC_SCOPED(tc_buffer_free) tc_buffer detail = {0};
    definition_change change = {name, expected, definition_entry(key, value, &detail), false};
    TC_TRY(tc_entry_check(&change.entry, error));
    TC_TRY(tc_client_retry(client, try_define, &change, error));
    if (change.is_overtaken)
        return tc_fail(error, TC_ERR_STALE, "another client has changed the definition");
    return TC_OK;
}

tc_status tc_client_set_retention_policies(tc_client *client, const char *database,
                                           const tc_retention_policy *policies, size_t count,
                                           tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer list = {0};
    TC_TRY(tc_policy_list_write(policies, count, &list, error));
    TC_TRY(
        tc_client_define(client, database, TC_POLICIES_DEFINITION, tc_buffer_text(&list), error));
    /* Any drop, even of nothing, makes every writer read the names again before its next write. */
    return tc_client_drop_series(client, NULL, 0, error);
}
