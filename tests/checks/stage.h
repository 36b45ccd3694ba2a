/* A real service over a real store, and the frames that a client would send it. The stage marks
 * nothing as secret: that is the service's job. */
#ifndef TC_CHECKS_STAGE_H
#define TC_CHECKS_STAGE_H

#include "common/base/buffer.h"
#include "common/wire/messages.h"
#include "trusted/server/service.h"

#define STAGE_MAX_SESSIONS 8

typedef struct stage stage;

/* How a check watches. Any may be NULL. */
typedef struct {
    /* Makes each call into the enclave. */
    void (*enter)(void (*call)(void *), void *argument);
    void (*after_request)(const stage *on);
    void (*before_close)(const stage *on);
} stage_hooks;

struct stage {
    stage_hooks hooks;
    /* Decides every secret. With 0, each choice is the first. */
    uint64_t secret;
    uint64_t generator;
    uint8_t key[TC_KEY_BYTES];
    uint8_t sealing_key[TC_KEY_BYTES];

    tc_service_options options;
    bool is_busy; /* so that nothing which is put off until after a reply gets done */
    tc_service *service;
    tc_session *sessions[STAGE_MAX_SESSIONS]; /* the last one speaks */
    size_t session_count;

    tc_request_kind kind;
    tc_buffer request;
    const uint8_t *reply;
    size_t reply_length;
    tc_store_state state; /* as last told to a client that was admitted */
};

/* Works in a new directory, and seeds the enclave's generators. */
void stage_begin(stage *on, uint64_t secret, stage_hooks hooks);
void stage_end(stage *on);

/* Secrets. */
uint64_t stage_choose(stage *on, uint64_t bound);
void stage_fill(stage *on, void *bytes, size_t length); /* never the same twice */

/* Opens the service with `options`, and one session. */
void stage_open(stage *on);
/* Closes every session, and the service. */
tc_status stage_close(stage *on);
void stage_push_session(stage *on);
void stage_pop_session(stage *on);

/* Makes a call into the enclave's code that is no request. */
void stage_enter(stage *on, void (*call)(void *), void *argument);
/* Lets a node of a cluster look at its stream once. */
void stage_follow(stage *on);

/* Starts a request, and returns its payload: the shape, then zeros. */
void *stage_request(stage *on, tc_request_kind kind, uint32_t count, uint32_t extent);
/* Keeps the request for the last session to send in the middle of the next snapshot. */
void stage_send_during_snapshot(stage *on);
/* Sends a copy of the request, and settles. */
tc_status stage_send(stage *on);
/* The same, but any other status ends the check. Returns what follows the reply's tc_store_state.
 */
const void *stage_expect(stage *on, tc_status status);

#endif
