/* Keeps the names in step with the enclave's catalogue, and adds to it. */
#include "owner/client/state.h"

#include "owner/support/text.h"

#include <string.h>

static tc_status fetch_blocks(tc_link *link, uint32_t first, tc_cursor *blocks,
                              tc_names_reply *head, tc_error *error)
{
    tc_link_begin(link, TC_REQUEST_NAMES, (tc_shape){.count = first});
    TC_TRY(tc_link_call(link, sizeof *head, blocks, error));
    tc_cursor_copy(blocks, head, sizeof *head);
    if (head->block_count == 0 && first < head->version.blocks)
        return tc_fail(error, TC_ERR_DAMAGED, "the store's reply holds no names");
    return TC_OK;
}

static tc_status visit_fetched(tc_cursor *blocks, uint64_t count, tc_block_visitor visit,
                               void *context, tc_error *error)
{
    for (uint64_t i = 0; i < count; i++) {
        const tc_block_header *block = tc_block_take(blocks);
        if (block == NULL || (uint64_t)block->first + block->count > TC_MAX_SERIES + 1)
            return tc_fail(error, TC_ERR_DAMAGED, "the store's reply holds a malformed block");
        visit(context, block);
    }
    return TC_OK;
}

static void add_to_names(void *names, const tc_block_header *block)
{
    tc_names_add_block(names, block);
}

tc_status tc_client_refresh(tc_client *client, tc_error *error)
{
    tc_link *link = &client->link;
    tc_names *names = &client->names;
    for (;;) {
        tc_cursor blocks;
        tc_names_reply head = {0};
        const tc_status status = fetch_blocks(link, names->version.blocks, &blocks, &head, error);
        if (status != TC_OK && status != TC_ERR_STALE)
            return status;
        const bool is_old = names->version.epoch != head.version.epoch;
        if (status == TC_ERR_STALE || (is_old && names->version.blocks > 0)) {
            tc_names_free(names);
            link->restores_known = link->connection.restores;
            continue;
        }
        names->version.epoch = head.version.epoch;
        TC_TRY(visit_fetched(&blocks, head.block_count, add_to_names, names, error));
        tc_cursor_copy(&blocks, &client->trailer, sizeof client->trailer);
        if (names->version.blocks >= head.version.blocks)
            return TC_OK;
    }
}

tc_status tc_client_retry(tc_client *client, tc_status (*attempt)(tc_client *, void *, tc_error *),
                          void *context, tc_error *error)
{
    for (uint32_t tries = 0; tries < TC_MAX_STALE_TRIES; tries++) {
        const tc_status status = attempt(client, context, error);
        if (status != TC_ERR_STALE)
            return status;
        TC_TRY(tc_client_refresh(client, error));
    }
    return tc_fail(error, TC_ERR_UNAVAILABLE, "other clients keep changing the store's names");
}

tc_status tc_client_visit_blocks(tc_client *client, uint32_t first, tc_block_visitor visit,
                                 void *context, tc_error *error)
{
    const tc_catalogue_version *version = &client->names.version;
    for (uint32_t next = first; next < version->blocks;) {
        tc_cursor blocks;
        tc_names_reply head = {0};
        TC_TRY(fetch_blocks(&client->link, next, &blocks, &head, error));
        if (memcmp(&head.version, version, sizeof *version) != 0)
            return tc_fail(error, TC_ERR_STALE, "the store's names have changed");
        TC_TRY(visit_fetched(&blocks, head.block_count, visit, context, error));
        next += (uint32_t)head.block_count;
    }
    return TC_OK;
}

void tc_block_draft_free(tc_block_draft *draft)
{
    tc_buffer_free(&draft->content);
    tc_buffer_free(&draft->kinds);
}

bool tc_block_draft_add(tc_block_draft *draft, tc_entry entry)
{
    if (draft->kinds.length + entry.run > TC_MAX_BLOCK_SLOTS ||
        TC_POLICY_ENTRY_BYTES + draft->content.length + tc_entry_bytes(&entry) >
            (size_t)TC_MAX_BLOCK_SLOTS * TC_SLOT_BYTES)
        return false;
    entry.offset = (uint32_t)draft->kinds.length;
    tc_entry_put(&draft->content, &entry);
    memset(tc_buffer_extend(&draft->kinds, entry.run), (uint8_t)entry.kind, entry.run);
    return true;
}

static uint32_t slots_for(const tc_block_draft *draft)
{
    uint32_t slots = TC_MIN_BLOCK_SLOTS;
    while (slots < draft->kinds.length || (size_t)slots * TC_SLOT_BYTES < draft->content.length)
        slots *= 2;
    return slots;
}

/* A full store refuses new names, but a shorter retention is a way out. So a block of settings then
 * goes as a compaction that cuts nothing and frees nothing. If that fails too, `refusal` stands. */
static tc_status append_though_full(tc_client *client, uint32_t database,
                                    const tc_block_draft *draft, tc_error *refusal)
{
    if (client->link.connection.is_sharded)
        return refusal->status;
    tc_compact_request *request =
        tc_link_begin(&client->link, TC_REQUEST_COMPACT, (tc_shape){1, slots_for(draft)});
    request->expected = client->names.version;
    request->highest = TC_MAX_SERIES;
    const tc_block_header header = {.database = database};
    memcpy(request->blocks, &header, sizeof header);
    memcpy(request->blocks + sizeof header, draft->content.bytes, draft->content.length);
    tc_cursor reply;
    const tc_status status = tc_link_call(&client->link, 0, &reply, &(tc_error){0});
    if (status == TC_OK)
        return tc_client_refresh(client, refusal);
    return status == TC_ERR_STALE ? status : refusal->status;
}

tc_status tc_client_append(tc_client *client, uint32_t database, const tc_block_draft *draft,
                           tc_error *error)
{
    const uint32_t slots = slots_for(draft);
    tc_append_request *request =
        tc_link_begin(&client->link, TC_REQUEST_APPEND, (tc_shape){.count = slots});
    request->expected = client->names.version;
    request->database = database;
    request->series_count = (uint32_t)draft->kinds.length;
    const tc_append_view block = tc_append_view_of(request);
    memcpy(block.kinds, draft->kinds.bytes, draft->kinds.length);
    memcpy(block.content, draft->content.bytes, draft->content.length);

    tc_cursor reply;
    TC_TRY(tc_link_call(&client->link, sizeof(tc_change_reply), &reply, error));
    if (((const tc_change_reply *)reply.next)->denied)
        return tc_fail(error, TC_ERR_DENIED, "the credential may not add this name");
    return tc_client_refresh(client, error);
}

static tc_status append_in_policy(tc_client *client, uint32_t database, const char *policy,
                                  const tc_block_draft *draft, tc_error *error)
{
    if (policy == NULL || strcmp(policy, TC_AUTOGEN) == 0)
        return tc_client_append(client, database, draft, error);
    TC_SCOPED(tc_buffer_free) tc_buffer content = {0};
    tc_entries_put_in_policy(&content, policy, &draft->content);
    return tc_client_append(client, database, &(tc_block_draft){content, draft->kinds}, error);
}

tc_status tc_client_append_series(tc_client *client, const tc_database_names *database,
                                  const tc_block_draft *draft, tc_error *error)
{
    const uint32_t epoch = client->names.version.epoch;
    const uint32_t restores = client->link.restores_known;
    TC_TRY(append_in_policy(client, database->id, tc_path_policy(database->listed.path), draft,
                            error));
    if (client->names.version.epoch != epoch || client->link.restores_known != restores)
        return tc_fail(error, TC_ERR_STALE, "series were dropped meanwhile");
    return TC_OK;
}

tc_status tc_client_check_right(const tc_client *client, const char *database, uint32_t role,
                                tc_error *error)
{
    const tc_grant *grant = &client->link.grant;
    const uint32_t id = tc_database_id(database);
    bool is_listed = grant->every_database;
    for (uint32_t i = 0; i < TC_GRANT_DATABASES; i++)
        is_listed |= grant->databases[i] == id;
    if (is_listed && (grant->roles & role) != 0)
        return TC_OK;
    return tc_fail(error, TC_ERR_DENIED, "the credential may not %s database \"%s\"",
                   role == TC_ROLE_WRITE ? "write to" : "administer",
                   tc_excerpt_of(database, tc_path_database_length(database)).text);
}

tc_status tc_client_fail_missing(const tc_client *client, const char *path, tc_error *error)
{
    const tc_excerpt name = tc_excerpt_of(path, tc_path_database_length(path));
    const char *policy = tc_path_policy(path);
    if (tc_names_autogen(&client->names, path) == NULL)
        return tc_fail(error, TC_ERR_NOT_FOUND, "database not found: \"%s\"", name.text);
    if (*policy == '\0')
        return tc_fail(error, TC_ERR_NOT_FOUND,
                       "retention policy not found: database \"%s\" has no default", name.text);
    return tc_fail(error, TC_ERR_NOT_FOUND, "retention policy not found: %s",
                   tc_excerpt_of_name(policy).text);
}

tc_status tc_client_require_database(tc_client *client, const char *name, uint32_t role,
                                     const tc_database_names **database, tc_error *error)
{
    TC_TRY(tc_client_check_right(client, name, role, error));
    if (tc_names_database(&client->names, name) == NULL)
        TC_TRY(tc_client_refresh(client, error));
    *database = tc_names_database(&client->names, name);
    return *database == NULL ? tc_client_fail_missing(client, name, error) : TC_OK;
}

tc_status tc_client_append_entries(tc_client *client, uint32_t database, const char *policy,
                                   const tc_entry *entries, size_t count, tc_error *error)
{
    TC_SCOPED(tc_block_draft_free) tc_block_draft draft = {0};
    for (size_t i = 0; i < count; i++) {
        TC_TRY(tc_entry_check(&entries[i], error));
        if (!tc_block_draft_add(&draft, entries[i]))
            tc_panic("a few entries within their limits fit an empty block");
    }
    const tc_status status = append_in_policy(client, database, policy, &draft, error);
    const bool is_setting = database == 0 || entries[0].tag == TC_ENTRY_DEFINITION;
    if (is_setting && (status == TC_ERR_FULL || status == TC_ERR_IO))
        return append_though_full(client, database, &draft, error);
    return status;
}

static uint32_t length_with_nul(const char *text)
{
    return (uint32_t)strnlen(text, UINT32_MAX - 1) + 1;
}

typedef struct {
    const char *database;
    tc_entry entry;
    bool *is_taken; /* NULL to replace a note that is there */
} note_change;

static tc_status try_set_note(tc_client *client, void *context, tc_error *error)
{
    const note_change *change = context;
    const tc_database_names *database = NULL;
    if (change->database != NULL)
        TC_TRY(
            tc_client_require_database(client, change->database, TC_ROLE_WRITE, &database, error));
    else if ((client->link.grant.roles & TC_ROLE_ADMIN) == 0)
        return tc_fail(error, TC_ERR_DENIED, "only an admin may set a note for the whole store");
    const char *present = tc_names_note(&client->names, change->database, change->entry.name);
    if (present != NULL && strcmp(present, change->entry.detail) == 0)
        return TC_OK;
    if (present != NULL && change->is_taken != NULL) {
        *change->is_taken = true;
        return TC_OK;
    }
    if (database == NULL)
        return tc_client_append_entries(client, 0, NULL, &change->entry, 1, error);
    return tc_client_append_entries(client, database->id, tc_path_policy(database->listed.path),
                                    &change->entry, 1, error);
}

static tc_entry note_entry(const char *key, const char *value)
{
    return (tc_entry){.tag = TC_ENTRY_NOTE,
                      .name = key,
                      .name_length = length_with_nul(key),
                      .detail = value,
                      .detail_length = length_with_nul(value)};
}

tc_status tc_client_set_note(tc_client *client, const char *database, const char *key,
                             const char *value, tc_error *error)
{
    note_change change = {database, note_entry(key, value), NULL};
    TC_TRY(tc_client_refresh(client, error));
    return tc_client_retry(client, try_set_note, &change, error);
}

tc_status tc_client_claim_note(tc_client *client, const char *key, const char *value,
                               bool *is_taken, tc_error *error)
{
    *is_taken = false;
    note_change change = {NULL, note_entry(key, value), is_taken};
    return tc_client_retry(client, try_set_note, &change, error);
}
