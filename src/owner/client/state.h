/* The inside of a tc_client, and what its parts share. */
#ifndef TC_CLIENT_STATE_H
#define TC_CLIENT_STATE_H

#include "owner/client/catalogue/names.h"
#include "owner/client/connection/link.h"

/* Each stale try means that another client's change got through. */
#define TC_MAX_STALE_TRIES 1000

struct tc_client {
    tc_link link;
    tc_names names;
    tc_settings settings;     /* less the aggregates that the credential may not see */
    tc_names_trailer trailer; /* as of the last refresh */
    tc_buffer scratch;
};

/* Calls `attempt` until it is no longer stale, refreshing the names in between. */
TC_MUST_USE tc_status tc_client_retry(tc_client *client,
                                      tc_status (*attempt)(tc_client *, void *, tc_error *),
                                      void *context, tc_error *error);

/* Hands the blocks that the names were read from, from the `first` on, to `visit`; TC_ERR_STALE if
 * they have changed. */
typedef void (*tc_block_visitor)(void *context, const tc_block_header *block);
TC_MUST_USE tc_status tc_client_visit_blocks(tc_client *client, uint32_t first,
                                             tc_block_visitor visit, void *context,
                                             tc_error *error);

/* A catalogue block in the making. Starts as {0}. */
typedef struct {
    tc_buffer content;
    tc_buffer kinds; /* one for each series number */
} tc_block_draft;

void tc_block_draft_free(tc_block_draft *draft);
/* Chooses the entry's offset. False if the block has no room for it. */
bool tc_block_draft_add(tc_block_draft *draft, tc_entry entry);

/* Appends the block and refreshes the names. TC_ERR_STALE if another change came first. */
TC_MUST_USE tc_status tc_client_append(tc_client *client, uint32_t database,
                                       const tc_block_draft *draft, tc_error *error);

/* The same for entries that fit one block. `policy` is NULL if they are not a policy's. */
TC_MUST_USE tc_status tc_client_append_entries(tc_client *client, uint32_t database,
                                               const char *policy, const tc_entry *entries,
                                               size_t count, tc_error *error);

/* The same in the course of a write, which is also stale if the series that it has found are. */
TC_MUST_USE tc_status tc_client_append_series(tc_client *client, const tc_database_names *database,
                                              const tc_block_draft *draft, tc_error *error);

/* Fails if another name has this one's id, by a database or by a reservation. */
TC_MUST_USE tc_status tc_client_check_database_id(const tc_client *client, const char *name,
                                                  tc_error *error);
/* Whether some credential lists the database's id. For an admin. */
TC_MUST_USE tc_status tc_client_is_granted(tc_client *client, uint32_t database, bool *is_granted,
                                           tc_error *error);

static inline bool tc_grant_covers(const tc_grant *grant, int64_t time)
{
    return time >= grant->from && time <= grant->to;
}

/* The enclave checks too. This spares it a request that could only be void. */
TC_MUST_USE tc_status tc_client_check_right(const tc_client *client, const char *database,
                                            uint32_t role, tc_error *error);

/* Refreshes the names if it is not among them. TC_ERR_DENIED if the credential lacks `role` there.
 */
TC_MUST_USE tc_status tc_client_require_database(tc_client *client, const char *name, uint32_t role,
                                                 const tc_database_names **database,
                                                 tc_error *error);

/* Follows a deletion or a change of policy, which returned `status`, with a drop of no series. That
 * erases the notes that describe the data of the databases with these ids, and makes every client
 * read the names again. */
TC_MUST_USE tc_status tc_client_announce_change(tc_client *client, tc_status status,
                                                const tc_interner *databases, tc_error *error);

/* A bitmap in words, padded to a size class. */
uint32_t tc_bitmap_words(uint64_t bits);
void tc_bitmap_set(uint64_t *bitmap, uint64_t first, uint64_t count);

#endif
