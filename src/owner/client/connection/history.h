/* What this machine remembers of stores, under $XDG_STATE_HOME: which one each server holds, and
 * the newest point seen in each one's log. A copy of a store at another place has a history of its
 * own. Where nothing can be saved, a client remembers for as long as it runs. */
#ifndef TC_CLIENT_HISTORY_H
#define TC_CLIENT_HISTORY_H

#include "common/wire/messages.h"
#include "owner/client/open.h"

typedef struct {
    tc_history_mark mark;
    uint64_t restores; /* that this machine has accepted */
} tc_history_record;

/* Starts as {0}. */
typedef struct {
    tc_history_record seen; /* by this client */
    bool has_file;
    bool is_saved; /* the file is at least as new as `seen` */
    int32_t file;
} tc_history;

void tc_history_open(tc_history *history, const tc_client_options *options,
                     const uint8_t identity[TC_IDENTITY_BYTES]);
void tc_history_close(tc_history *history);

/* The file of the store's past sizes, or -1. */
int32_t tc_history_open_sizes(const tc_client_options *options,
                              const uint8_t identity[TC_IDENTITY_BYTES]);

/* What any client on this machine has saved. */
tc_history_record tc_history_read(const tc_history *history);
/* Makes the record `seen`, and saves it if it is the newest. False, and no change, if another
 * client has seen the same position with another hash. */
TC_MUST_USE bool tc_history_advance(tc_history *history, const tc_history_record *record);

/* Explains why a store whose log ends at `newest` and lacks `required` is refused. */
TC_MUST_USE tc_status tc_history_refuse(const char *place, const tc_history_mark *required,
                                        const tc_history_mark *newest, tc_error *error);

/* Refuses a server that once held another store than the one `found`. */
TC_MUST_USE tc_status tc_history_check_pin(const char *server, const tc_status_reply *found,
                                           tc_error *error);
void tc_history_pin(const char *server, const uint8_t identity[TC_IDENTITY_BYTES]);

#endif
