/* Keeping a database's id for one name.
 *
 * A grant holds ids, which are only 32 bits of a hash, so anyone can find a name that has the id of
 * another. A database that exists keeps other names from its id. A grant outlives its databases and
 * may come before them, so its admin first reserves each id: a block of that id holds a salted hash
 * of the name, and outlasts a drop. The first reservation wins, and readers ignore a database of
 * any other name. It is in the catalogue before its credential exists, so the holder cannot
 * forestall it. */
#include "owner/client/admin.h"

#include "common/base/size_class.h"
#include "owner/client/state.h"
#include "owner/support/text.h"

#include <string.h>

tc_status tc_client_check_database_id(const tc_client *client, const char *name, tc_error *error)
{
    const uint32_t id = tc_database_id(name);
    const tc_database_names *holder = tc_names_database_by_id(&client->names, id);
    const tc_reservation *reservation = tc_names_reservation(&client->names, id);
    if (holder != NULL && strcmp(holder->listed.name, name) != 0)
        return tc_fail(error, TC_ERR_INPUT,
                       "the name \"%s\" has the same hash as database \"%s\"; choose another",
                       tc_excerpt_of_name(name).text, tc_excerpt_of_name(holder->listed.name).text);
    if (reservation != NULL && !tc_reservation_is_for(reservation, name))
        return tc_fail(error, TC_ERR_INPUT,
                       "the name \"%s\" has the same hash as one that a credential was issued for; "
                       "choose another, or revoke that credential and drop this name",
                       tc_excerpt_of_name(name).text);
    return TC_OK;
}

/* Appends a block in any case, so that the host cannot tell whether the name had one. */
static tc_status try_reserve(tc_client *client, void *context, tc_error *error)
{
    const char *name = context;
    if (name != NULL)
        TC_TRY(tc_client_check_database_id(client, name, error));
    const bool is_needed =
        name != NULL && tc_names_reservation(&client->names, tc_database_id(name)) == NULL;
    const tc_reservation reservation = tc_reservation_for(is_needed ? name : "");
    const tc_entry entry = {
        .tag = TC_ENTRY_RESERVATION, .detail = &reservation, .detail_length = sizeof reservation};
    return tc_client_append_entries(client, is_needed ? tc_database_id(name) : 0, NULL, &entry, 1,
                                    error);
}

tc_status tc_client_reserve_databases(tc_client *client, const char *const *names, size_t count,
                                      tc_error *error)
{
    if ((client->link.grant.roles & TC_ROLE_ADMIN) == 0)
        return tc_fail(error, TC_ERR_DENIED, "the credential lacks the admin role");
    for (size_t i = 0; i < count; i++)
        TC_TRY(tc_entry_check(&(tc_entry){.tag = TC_ENTRY_DATABASE,
                                          .name = names[i],
                                          .name_length = (uint32_t)strlen(names[i]) + 1},
                              error));
    TC_TRY(tc_client_refresh(client, error));
    for (size_t i = 0; i < tc_size_class(count); i++)
        TC_TRY(tc_client_retry(client, try_reserve, i < count ? (void *)names[i] : NULL, error));
    return TC_OK;
}

tc_status tc_client_is_granted(tc_client *client, uint32_t database, bool *is_granted,
                               tc_error *error)
{
    const tc_credential *credentials;
    size_t count;
    TC_TRY(tc_client_credentials(client, &credentials, &count, error));
    *is_granted = false;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < TC_GRANT_DATABASES; j++)
            *is_granted |= credentials[i].grant.databases[j] == database;
    return TC_OK;
}
