#include "owner/client/admin.h"

#include "common/base/size_class.h"
#include "owner/client/state.h"
#include "owner/support/text.h"

#include <string.h>

/* Lasts until the link's next call. */
typedef struct {
    tc_credentials_reply head;
    const tc_credential *slots;
} credential_table;

static tc_status fetch_table(tc_client *client, credential_table *table, tc_error *error)
{
    tc_link_begin(&client->link, TC_REQUEST_CREDENTIALS, (tc_shape){0});
    tc_cursor reply;
    TC_TRY(tc_link_call(&client->link, sizeof table->head, &reply, error));
    table->slots = tc_credentials_take(&reply, &table->head);
    if (table->slots == NULL)
        return tc_fail(error, TC_ERR_DAMAGED, "the store's list of credentials is malformed");
    return TC_OK;
}

/* A free slot has the empty name. Returns the table's length if there is no such slot. */
static uint32_t find_slot(const credential_table *table, const char *name)
{
    uint32_t slot = 0;
    while (slot < table->head.slots &&
           strncmp(table->slots[slot].name, name, TC_CREDENTIAL_NAME_BYTES) != 0)
        slot++;
    return slot;
}

static tc_status set_slot(tc_client *client, const credential_table *table, uint32_t slot,
                          const tc_credential *credential, tc_error *error)
{
    uint32_t slots = table->head.slots > slot ? table->head.slots : 2 * slot;
    slots = slots < TC_MIN_CREDENTIAL_SLOTS ? TC_MIN_CREDENTIAL_SLOTS : slots;
    tc_set_credential_request *request =
        tc_link_begin(&client->link, TC_REQUEST_SET_CREDENTIAL,
                      (tc_shape){.count = (uint32_t)tc_size_class(slots)});
    request->expected_version = table->head.version;
    request->slot = slot;
    request->credential = *credential;
    tc_cursor reply;
    return tc_link_call(&client->link, 0, &reply, error);
}

static tc_status try_issue(tc_client *client, void *context, tc_error *error)
{
    const tc_credential *credential = context;
    credential_table table;
    TC_TRY(fetch_table(client, &table, error));
    if (find_slot(&table, credential->name) < table.head.slots)
        return tc_fail(error, TC_ERR_INPUT, "there is already a credential named '%s'",
                       tc_excerpt_of_name(credential->name).text);
    const uint32_t slot = find_slot(&table, "");
    if (slot == TC_MAX_CREDENTIALS)
        return tc_fail(error, TC_ERR_LIMIT, "a store holds at most %d credentials; revoke one",
                       TC_MAX_CREDENTIALS);
    return set_slot(client, &table, slot, credential, error);
}

static tc_status check_grant(const tc_grant *grant, int64_t interval, tc_error *error)
{
    const bool has_start = grant->from != INT64_MIN;
    const bool has_end = grant->to != INT64_MAX;
    const bool has_quota = grant->names_quota != 0 || grant->memory_quota != 0;
    if ((grant->roles & TC_ROLE_ADMIN) != 0 &&
        (has_start || has_end || !grant->every_database || grant->resolution != 0 || has_quota))
        return tc_fail(error, TC_ERR_USAGE, "an admin cannot be limited");
    if (has_quota && (grant->roles & TC_ROLE_WRITE) == 0)
        return tc_fail(error, TC_ERR_USAGE, "a quota goes with the write role");
    if (grant->from > grant->to)
        return tc_fail(error, TC_ERR_USAGE, "the credential's time range is empty");
    if (grant->resolution < 0 || grant->resolution % interval != 0)
        return tc_fail(error, TC_ERR_USAGE,
                       "the resolution must be a multiple of the store's base interval");
    const int64_t step = grant->resolution != 0 ? grant->resolution : interval;
    if ((has_start && grant->from % step != 0) || (has_end && (grant->to + 1) % step != 0))
        return tc_fail(error, TC_ERR_USAGE,
                       "the time range must begin and end at multiples of the %s, counted from "
                       "1970-01-01T00:00:00Z",
                       grant->resolution != 0 ? "resolution" : "store's base interval");
    return TC_OK;
}

static tc_status check_name(const char *name, tc_error *error)
{
    const size_t length = strlen(name);
    if (length >= TC_CREDENTIAL_NAME_BYTES)
        return tc_fail(error, TC_ERR_LIMIT, "a credential's name has at most %d bytes",
                       TC_CREDENTIAL_NAME_BYTES - 1);
    if (length == 0 || tc_utf8_valid_length(name, length) != length)
        return tc_fail(error, TC_ERR_USAGE, "a credential needs a name, in UTF-8");
    return TC_OK;
}

tc_status tc_client_issue(tc_client *client, const char *name, const tc_grant *grant,
                          const char *path, tc_error *error)
{
    TC_TRY(check_name(name, error));
    TC_TRY(check_grant(grant, client->settings.interval, error));
    tc_credential credential = {.grant = *grant};
    if ((grant->roles & TC_ROLE_ADMIN) != 0)
        credential.grant.roles = TC_ROLE_ALL;
    memcpy(credential.name, name, strlen(name) + 1);

    TC_SCOPED(tc_key_free) tc_key key = {0};
    TC_TRY(tc_key_make_credential(path, client->link.identity, &key, error));
    tc_sha256(key.secret, sizeof key.secret, credential.verifier);
    const tc_status status = tc_client_retry(client, try_issue, &credential, error);
    if (status != TC_OK)
        tc_key_discard(&key);
    return status;
}

uint64_t tc_client_sender(const tc_client *client)
{
    uint64_t mac[TC_HASH_BYTES / sizeof(uint64_t)] = {0};
    if ((client->link.grant.roles & TC_ROLE_ADMIN) == 0)
        tc_hmac_sha256(client->link.key.secret, "sender", strlen("sender"), (uint8_t *)mac);
    return mac[0];
}

static tc_status try_revoke(tc_client *client, void *name, tc_error *error)
{
    credential_table table;
    TC_TRY(fetch_table(client, &table, error));
    const uint32_t slot = find_slot(&table, name);
    if (slot == table.head.slots)
        return tc_fail(error, TC_ERR_NOT_FOUND, "there is no credential named '%s'",
                       tc_excerpt_of_name(name).text);
    return set_slot(client, &table, slot, &(tc_credential){0}, error);
}

tc_status tc_client_revoke(tc_client *client, const char *name, tc_error *error)
{
    TC_TRY(check_name(name, error));
    return tc_client_retry(client, try_revoke, (void *)name, error);
}

tc_status tc_client_credentials(tc_client *client, const tc_credential **credentials, size_t *count,
                                tc_error *error)
{
    credential_table table;
    TC_TRY(fetch_table(client, &table, error));
    client->scratch.length = 0;
    for (uint32_t slot = 0; slot < table.head.slots; slot++) {
        tc_credential credential = table.slots[slot];
        credential.name[TC_CREDENTIAL_NAME_BYTES - 1] = '\0';
        if (credential.name[0] != '\0')
            tc_buffer_put(&client->scratch, &credential, sizeof credential);
    }
    *credentials = (const tc_credential *)client->scratch.bytes;
    *count = client->scratch.length / sizeof(tc_credential);
    return TC_OK;
}
