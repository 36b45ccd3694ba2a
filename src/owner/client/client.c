#include "owner/client/state.h"

#include "common/base/memory.h"

#include <stdlib.h>

tc_status tc_client_open(const tc_client_options *options, tc_client **client, tc_error *error)
{
    tc_client *opened = tc_alloc(1, sizeof *opened);
    tc_status status = tc_link_open(&opened->link, options, error);
    if (status == TC_OK)
        status = tc_client_refresh(opened, error);
    if (status != TC_OK) {
        tc_client_close(opened);
        return status;
    }
    opened->settings = opened->link.settings;
    if (opened->link.grant.resolution != 0)
        opened->settings.aggregates &=
            ~(uint32_t)(TC_AGGREGATE_FIRST | TC_AGGREGATE_LAST | TC_AGGREGATE_TIMES);
    *client = opened;
    return TC_OK;
}

void tc_client_close(tc_client *client)
{
    if (client == NULL)
        return;
    tc_link_close(&client->link);
    tc_names_free(&client->names);
    tc_buffer_free(&client->scratch);
    free(client);
}

void tc_client_end_task(tc_client *client)
{
    tc_pace_forget(&client->link.pace);
    client->link.pace.is_warm = true;
}

void tc_client_hang_up(tc_client *client)
{
    tc_link_hang_up(&client->link);
}

const tc_settings *tc_client_settings(const tc_client *client)
{
    return &client->settings;
}

tc_policy tc_client_policy(const tc_client *client)
{
    return client->trailer.policy;
}

uint64_t tc_client_deletions(const tc_client *client)
{
    return client->trailer.deletions;
}

uint32_t tc_client_watermark(const tc_client *client)
{
    return client->names.next_number;
}

bool tc_client_refuses_points(const tc_client *client)
{
    return client->link.options.summaries_only;
}

const tc_connection *tc_client_connection(const tc_client *client)
{
    return &client->link.connection;
}

const tc_database *const *tc_client_databases(const tc_client *client, size_t *count)
{
    *count = client->names.databases.keys.count;
    return (const tc_database *const *)client->names.databases.values;
}

const tc_database *tc_client_find_database(const tc_client *client, const char *name)
{
    const tc_database_names *database = tc_names_database(&client->names, name);
    return database == NULL ? NULL : &database->listed;
}

const char *tc_client_note(const tc_client *client, const char *database, const char *key)
{
    return tc_names_note(&client->names, database, key);
}
