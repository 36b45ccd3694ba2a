/* Administration. All but the first two need the owner's key or an admin's credential. */
#ifndef TC_CLIENT_ADMIN_H
#define TC_CLIENT_ADMIN_H

#include "common/wire/messages.h"
#include "owner/client/client.h"
#include "owner/support/cursor.h"

/* What this client may do. */
const tc_grant *tc_client_grant(const tc_client *client);

/* The same for all clients whose batches the store takes for one sender's. It shows no secret. */
uint64_t tc_client_sender(const tc_client *client);

/* Must come before a credential is issued, with the databases that it lists, if any. Their ids are
 * then theirs alone, whether they exist or not. TC_ERR_INPUT if another name has one. */
TC_MUST_USE tc_status tc_client_reserve_databases(tc_client *client, const char *const *names,
                                                  size_t count, tc_error *error);
/* Saves a new credential in the file `path`, which must not exist. `name` is unique in the store.
 */
TC_MUST_USE tc_status tc_client_issue(tc_client *client, const char *name, const tc_grant *grant,
                                      const char *path, tc_error *error);
/* Its open connections are refused from their next request on. */
TC_MUST_USE tc_status tc_client_revoke(tc_client *client, const char *name, tc_error *error);
/* The list lasts until the next call that takes a tc_error. */
TC_MUST_USE tc_status tc_client_credentials(tc_client *client, const tc_credential **credentials,
                                            size_t *count, tc_error *error);

/* Erases, from memory and from the store's files, each tier's pages that end at or before its
 * cutoff, and the points under base pages that end by theirs. INT64_MIN keeps all. */
TC_MUST_USE tc_status tc_client_expire(tc_client *client, const int64_t cutoffs[TC_MAX_TIERS],
                                       int64_t points_cutoff, tc_error *error);

/* Every client follows the new policy from its next request on. */
TC_MUST_USE tc_status tc_client_set_policy(tc_client *client, tc_policy policy, tc_error *error);

/* A server of format 1 has no leaves, and its reply to STATS ends before their count. */
#define TC_LEAST_STATS_BYTES offsetof(tc_stats_reply, leaves)
/* With zeros for what the reply lacks. */
tc_stats_reply tc_stats_of_reply(tc_cursor reply);

/* Counts the pages of the series with these numbers or, if `numbers` is NULL, of all. */
TC_MUST_USE tc_status tc_client_stats(tc_client *client, const uint32_t *numbers, size_t count,
                                      tc_stats_reply *stats, tc_error *error);

/* Saves the store as it is now, still sealed, in the file `path`, which must not exist. */
TC_MUST_USE tc_status tc_client_backup(tc_client *client, const char *path, tc_backup_reply *backup,
                                       tc_error *error);

#endif
