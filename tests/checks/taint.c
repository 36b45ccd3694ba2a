/* Runs a workload under Valgrind, which reports any branch or address that depends on a secret.
 * That shows nothing unless the secrets are marked, so this looks for the marks, and prints what
 * the workload has covered. */
#include "checks/host.h"
#include "checks/marks.h"
#include "checks/probe.h"
#include "checks/requests.h"
#include "checks/workloads.h"
#include "trusted/server/session.h"
#include "trusted/storage/state.h"

#include <stdio.h>
#include <string.h>

#define MAX_LABELS 64

static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
static const char *labels[MAX_LABELS];
static bool is_reply_marked;

static void note_label(const char *label, void *bytes, size_t length)
{
    const bool is_marked = is_any_marked(bytes, length);
    (void)pthread_mutex_lock(&guard);
    if (strcmp(label, "reply") == 0)
        is_reply_marked = is_marked;
    size_t i = 0;
    while (i + 1 < MAX_LABELS && labels[i] != NULL && labels[i] != label)
        i++;
    if (is_marked && labels[i] == NULL) {
        labels[i] = label;
        printf("label %s\n", label);
    }
    (void)pthread_mutex_unlock(&guard);
}

static void note_answers(const stage *on)
{
    const tc_shape *shape = tc_frame_payload(on->request.bytes);
    for (size_t i = 0; i < shape->count; i++) {
        for (uint32_t flag = TC_SCAN_STRADDLED; flag <= TC_SCAN_DENIED; flag *= 2)
            if (reply_flags(on)[i] & flag)
                printf("answer with flag %u\n", flag);
        if (reply_rows(on)[i * shape->extent].cell.count > 0)
            printf("answer with %s\n", shape->extent > 1 ? "windows" : "a total");
    }
}

static void note_points(const stage *on)
{
    const tc_read_request *read = tc_frame_payload(on->request.bytes);
    const bool is_owner = on->sessions[on->session_count - 1]->is_owner;
    for (size_t i = 0; i < read->shape.count; i++) {
        const tc_points_head *head = &reply_heads(on)[i];
        if (head->count > 0)
            printf("points %s\npoints for %s\n",
                   read->scans[i].series & TC_SCAN_DESCENDING ? "descending" : "ascending",
                   is_owner ? "the owner" : "a guest");
        if (head->gap_first <= head->gap_last)
            printf("points with a gap\n");
        if (head->flags != 0)
            printf("points %s\n", head->flags & TC_SCAN_DENIED ? "denied" : "with more to come");
    }
}

static void note_try(const stage *on)
{
    const tc_bounded_reply *reply = (const tc_bounded_reply *)reply_flags(on);
    printf("try that %s\n", reply->is_unfinished ? "stops short" : "finishes");
}

static void note_request(const stage *on)
{
    if (((const tc_frame_header *)on->reply)->kind != TC_OK)
        return;
    printf("request %u\n", on->kind);
    if (on->kind == TC_REQUEST_READ)
        note_answers(on);
    if (on->kind == TC_REQUEST_READ_POINTS)
        note_points(on);
    if (tc_change_writes(on->kind) && on->kind != TC_REQUEST_WRITE)
        note_try(on);
    if (!is_reply_marked && (on->kind == TC_REQUEST_READ || on->kind == TC_REQUEST_READ_POINTS ||
                             on->kind == TC_REQUEST_NAMES || on->kind == TC_REQUEST_STATS ||
                             on->kind == TC_REQUEST_LOGIN))
        probe_fail("not marked secret: the reply to request %u", on->kind);

    const tc_session *session = on->sessions[on->session_count - 1];
    require_marked("a credential's verifier", session->verifier, sizeof session->verifier);
    if (!session->is_owner)
        require_marked("a session's authorization", &session->authorization,
                       sizeof session->authorization);
}

static void inspect_state(const stage *on)
{
    const tc_service *service = on->service;
    const tc_state_machine *machine = service->machine;
    const tc_catalogue *catalogue = &machine->catalogue;
    require_marked("names", catalogue->blocks.bytes, catalogue->blocks.length);
    require_marked("the series' kinds", catalogue->kinds.bytes, catalogue->kinds.length);
    require_marked("free numbers", catalogue->free, sizeof catalogue->free);
    require_marked("the owner's key", service->owner_key, sizeof service->owner_key);
    require_marked("the digest key", service->digest_key, sizeof service->digest_key);
    require_marked("the sealing key", service->sealing_key, sizeof service->sealing_key);
    require_marked("the store's keys", &service->store->keys, sizeof service->store->keys);
    require_marked("credentials", machine->credentials.slots, sizeof machine->credentials.slots);
    require_marked("credentials' usage", machine->credentials.usage,
                   sizeof machine->credentials.usage);
    require_marked("where writes stopped", machine->stops, sizeof machine->stops);
    require_marked("batch digests", machine->digests.lows, sizeof machine->digests.lows);
    require_marked("batch digests", machine->digests.highs, sizeof machine->digests.highs);
    require_marked("a write's progress", &machine->last_progress, sizeof machine->last_progress);
    require_engine_marked(machine->engine);
}

static void note_oram_event(const char *event)
{
    printf("ORAM's %s\n", event);
}

void check_taint(const char *name)
{
    host.note_oram_event = note_oram_event;
    host.observe = note_label;
    workload_play(name, TAINTED_SECRET,
                  (stage_hooks){.after_request = note_request, .before_close = inspect_state});
}
