/* A database's retention policies, and its other definitions.
 *
 * Each policy holds its own series, and is a tc_database of its own. Wherever the client takes a
 * database's name, it takes a path: the name alone for the default policy, or the name,
 * TC_POLICY_MARK and a policy's name. All policies of a database have its id, so the enclave lets a
 * credential reach all of them or none. */
#ifndef TC_CLIENT_DATABASES_H
#define TC_CLIENT_DATABASES_H

#include "common/base/buffer.h"
#include "owner/client/client.h"

/* No name holds this byte, because it is not UTF-8. */
#define TC_POLICY_MARK "\xff"
/* The policy that a plain CREATE DATABASE makes, and the only one that format 1 knows. */
#define TC_AUTOGEN "autogen"
#define TC_MAX_RETENTION_POLICIES 100

/* Returns the path, which lies in `path`. `policy` is NULL or empty for the default. */
const char *tc_path_join(const char *database, const char *policy, tc_buffer *path);
/* The length of the database's name. */
size_t tc_path_database_length(const char *path);
/* Empty for the default. */
const char *tc_path_policy(const char *path);

typedef struct {
    const char *name;
    int64_t duration; /* 0 for ever */
    /* These two are only shown. */
    int64_t shard_duration;
    int64_t replicas;
    bool is_default;
    const tc_database *data; /* ignored in a change */
} tc_retention_policy;

/* As TC_AUTOGEN is made. */
tc_retention_policy tc_retention_policy_plain(void);

/* In order of creation; NULL if the database is missing. They last as the names do. */
const tc_retention_policy *tc_client_retention_policies(const tc_client *client, const char *path,
                                                        size_t *count);
/* Fails with TC_ERR_NOT_FOUND, and says which part of the path is missing. */
TC_MUST_USE tc_status tc_client_fail_missing(const tc_client *client, const char *path,
                                             tc_error *error);

/* Makes a database whose one policy is `policy`. Does nothing if it exists. */
TC_MUST_USE tc_status tc_client_create_database_with(tc_client *client, const char *name,
                                                     const tc_retention_policy *policy,
                                                     tc_error *error);
/* Replaces the list, as tc_client_define would. */
TC_MUST_USE tc_status tc_client_set_retention_policies(tc_client *client, const char *database,
                                                       const tc_retention_policy *policies,
                                                       size_t count, tc_error *error);
/* Erases a policy's series. It stays listed until the list is replaced. */
TC_MUST_USE tc_status tc_client_drop_policy(tc_client *client, const char *path, tc_error *error);

/* The least duration above `floor` among the policies of all databases, or 0. */
int64_t tc_client_next_duration(const tc_client *client, int64_t floor);
/* Erases what is older at `now` than its policy's duration. A summary that the cutoff divides stays
 * until a later call. */
TC_MUST_USE tc_status tc_client_enforce_durations(tc_client *client, int64_t now, tc_error *error);

/* Definitions are texts that those who see a database can read, and only an admin can change. */

#define TC_POLICIES_DEFINITION "policies.1" /* missing in a database made by format 1 */

const char *tc_client_definition(const tc_client *client, const char *path, const char *key);
/* TC_ERR_STALE if it has changed since the client last refreshed its names. */
TC_MUST_USE tc_status tc_client_define(tc_client *client, const char *database, const char *key,
                                       const char *value, tc_error *error);
/* Counts the definitions that the client has seen made. */
uint64_t tc_client_definitions_made(const tc_client *client);

#endif
