/* One store, and the handler of the requests for it. The server and the embedded mode both use it.
 */
#ifndef TC_SERVER_SERVICE_H
#define TC_SERVER_SERVICE_H

#include "common/wire/frame.h"

#include <stdbool.h>

typedef struct tc_service tc_service;
typedef struct tc_session tc_session;

typedef struct {
    const char *directory;  /* need not exist until an owner creates the store */
    bool read_only;         /* takes no lock and changes no file */
    uint64_t memory_budget; /* bytes; 0 for none. budget.h explains both. */
    uint64_t memory_limit;
    bool upkeep_in_settle; /* else on a thread, so that no session's next query waits for one */
    const char *relay;     /* IP:PORT, for a node of a cluster; must outlive the service */
    /* TC_KEY_BYTES from the platform, or NULL. With one, the store's key is kept sealed in the
     * directory, so that a restart needs no owner. */
    const uint8_t *sealing_key;
} tc_service_options;

/* Loads the store if its sealed key opens. Otherwise the service waits for an owner to create or
 * unlock it, and tells other clients that it is unavailable. Copies the options. */
TC_MUST_USE tc_status tc_service_open(const tc_service_options *options, tc_service **service,
                                      tc_error *error);
/* Whether the engine or the files have failed in a way that opening the store again mends. That
 * lasts. It does not wait for a change under way, so call it now and then. */
bool tc_service_has_failed(tc_service *service);
/* Replaces a service that has failed, and hands the new one the key, so that no owner is needed.
 * Close every session first. After a failure there is nothing to serve: end the process. */
TC_MUST_USE tc_status tc_service_reopen(const tc_service_options *options, tc_service **service,
                                        tc_error *error);
/* Flushes the write buffer or saves a snapshot, or starts to, if that is due. Each request ends
 * with it. An idle server calls it now and then, so that a failed erasure is tried again. */
void tc_service_do_upkeep(tc_service *service);
/* Close every session first. Saves a snapshot if that makes the next start faster, and frees the
 * service whatever the result: a failure loses nothing. */
TC_MUST_USE tc_status tc_service_close(tc_service *service, tc_error *error);

/* One for each connection, used by one thread at a time. Sessions run side by side. */
tc_session *tc_session_open(tc_service *service);
void tc_session_close(tc_session *session);

/* The longest frame to accept next: short until the client has shown a key or a credential. */
size_t tc_session_request_limit(const tc_session *session);

/* Answers one whole decrypted frame, which lies at a multiple of 8 and may be overwritten. Every
 * failure is a reply too. The reply is declassified, ready to be encrypted, and lasts until the
 * session's next call of this function. */
void tc_session_handle(tc_session *session, uint8_t *request, size_t request_length,
                       const uint8_t **reply, size_t *reply_length);

/* Call once the reply has left. Does the work that was put off: evictions, perhaps a snapshot. */
void tc_session_settle(tc_session *session);
/* Frees the last reply. */
void tc_session_trim(tc_session *session);

#endif
