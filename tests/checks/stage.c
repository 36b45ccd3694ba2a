#include "checks/stage.h"

#include "checks/host.h"
#include "checks/probe.h"
#include "checks/relay.h"
#include "owner/support/frames.h"
#include "support/testing.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define BODY_OFFSET (sizeof(tc_frame_header) + sizeof(tc_store_state))

typedef struct {
    stage *on;
    tc_buffer frame;
    tc_status status;
    tc_error error;
} entry;

void stage_enter(stage *on, void (*call)(void *), void *argument)
{
    if (on->hooks.enter != NULL)
        on->hooks.enter(call, argument);
    else
        call(argument);
}

static void follow(void *unused)
{
    (void)unused;
    relay_run_follower();
}

void stage_follow(stage *on)
{
    stage_enter(on, follow, NULL);
}

static tc_session *waiting_session;
static tc_buffer waiting_frame;

void stage_send_during_snapshot(stage *on)
{
    waiting_session = on->sessions[on->session_count - 1];
    tc_buffer_put(&waiting_frame, on->request.bytes, on->request.length);
}

static void interrupt_snapshot(void)
{
    if (waiting_frame.length == 0)
        return;
    const uint8_t *reply;
    size_t length;
    tc_session_handle(waiting_session, waiting_frame.bytes, waiting_frame.length, &reply, &length);
    tc_session_settle(waiting_session);
    tc_buffer_free(&waiting_frame);
    if (((const tc_frame_header *)reply)->kind != TC_OK)
        probe_fail("a request failed during a snapshot");
}

void stage_begin(stage *on, uint64_t secret, stage_hooks hooks)
{
    char directory[] = "run-XXXXXX";
    if (mkdtemp(directory) == NULL || chdir(directory) != 0)
        probe_fail("cannot make a directory to work in");
    *on = (stage){.hooks = hooks,
                  .secret = secret,
                  .generator = secret << 32,
                  .options = {.directory = "store", .upkeep_in_settle = true}};
    stage_fill(on, on->key, sizeof on->key);
    stage_fill(on, on->sealing_key, sizeof on->sealing_key);
    stage_fill(on, &host.key_seed, sizeof host.key_seed);
    host.salt_seed = 0;
    host.lowers_thresholds = false;
    relay_reset();
    host.during_snapshot = interrupt_snapshot;
}

void stage_end(stage *on)
{
    if (on->service != NULL && stage_close(on) != TC_OK)
        probe_fail("the service did not close cleanly");
    if (waiting_frame.length > 0)
        probe_fail("a request waited for a snapshot that never came");
    tc_buffer_free(&on->request);
    if (chdir("..") != 0)
        probe_fail("cannot leave the directory");
}

uint64_t stage_choose(stage *on, uint64_t bound)
{
    return on->secret == 0 ? 0 : seeded_below(&on->generator, bound);
}

void stage_fill(stage *on, void *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        ((uint8_t *)bytes)[i] = (uint8_t)seeded_next(&on->generator);
}

static void open_service(void *context)
{
    entry *job = context;
    job->status = tc_service_open(&job->on->options, &job->on->service, &job->error);
}

void stage_open(stage *on)
{
    entry job = {.on = on};
    stage_enter(on, open_service, &job);
    if (job.status != TC_OK)
        probe_fail("the service did not open: %s", job.error.message);
    stage_push_session(on);
}

static void close_service(void *context)
{
    entry *job = context;
    job->status = tc_service_close(job->on->service, &job->error);
}

tc_status stage_close(stage *on)
{
    if (on->hooks.before_close != NULL)
        on->hooks.before_close(on);
    while (on->session_count > 0)
        stage_pop_session(on);
    entry job = {.on = on};
    stage_enter(on, close_service, &job);
    on->service = NULL;
    return job.status;
}

void stage_push_session(stage *on)
{
    if (on->session_count == STAGE_MAX_SESSIONS)
        probe_fail("too many sessions");
    on->sessions[on->session_count++] = tc_session_open(on->service);
}

void stage_pop_session(stage *on)
{
    tc_session_close(on->sessions[--on->session_count]);
}

void *stage_request(stage *on, tc_request_kind kind, uint32_t count, uint32_t extent)
{
    const tc_shape shape = {count, extent};
    size_t length;
    if (!tc_request_length(kind, shape, &length))
        probe_fail("request %u has no shape of %u by %u", kind, count, extent);
    on->kind = kind;
    return tc_frame_begin(&on->request, kind, shape);
}

static void handle(void *context)
{
    entry *job = context;
    stage *on = job->on;
    tc_session *session = on->sessions[on->session_count - 1];
    tc_session_handle(session, job->frame.bytes, job->frame.length, &on->reply, &on->reply_length);
    if (!on->is_busy)
        tc_session_settle(session);
}

tc_status stage_send(stage *on)
{
    entry job = {.on = on};
    tc_buffer_put(&job.frame, on->request.bytes, on->request.length);
    stage_enter(on, handle, &job);
    tc_buffer_free(&job.frame);
    const tc_store_state *state = tc_frame_payload(on->reply);
    if (state->mark.position != 0)
        on->state = *state;
    if (on->hooks.after_request != NULL)
        on->hooks.after_request(on);
    return (tc_status)((const tc_frame_header *)on->reply)->kind;
}

const void *stage_expect(stage *on, tc_status status)
{
    const tc_status actual = stage_send(on);
    if (actual != status)
        probe_fail("request %u gave status %u, not %u: %s", on->kind, actual, status,
                   actual == TC_OK ? "" : (const char *)on->reply + BODY_OFFSET);
    return on->reply + BODY_OFFSET;
}
