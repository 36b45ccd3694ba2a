/* One try at one node. */
#include "owner/cluster/connection.h"

#include "common/transport/socket.h"
#include "owner/client/tls_channel.h"

#include <string.h>

typedef struct {
    tc_leg *leg;
    tc_visit *visit;
    const char *address;
    uint32_t timeout_ms;
    tc_store_state state;
    tc_shard_memory memory;
    bool is_delayed;
} attempt;

void tc_visit_close(tc_visit *visit)
{
    if (visit->channel != NULL)
        visit->channel->close(visit->channel);
    *visit = (tc_visit){0};
}

/* The client shows one badge for the whole cluster, so no node may be weaker than the first. */
static tc_status dial(attempt *self, tc_error *error)
{
    tc_tour *tour = self->leg->tour;
    tc_trust trust = *tour->cluster->trust;
    trust.timeout_ms = self->timeout_ms;
    tc_evidence evidence;
    TC_TRY(tc_tls_channel_open(self->address, &trust, &self->visit->channel, &evidence, error));
    const tc_peer *peer = &self->visit->channel->peer;
    if (!tour->has_peer) {
        tour->channel.peer = *peer;
        tour->has_peer = true;
    }
    if (peer->protection >= tour->channel.peer.protection)
        return TC_OK;
    tc_visit_close(self->visit);
    return tc_fail(error, TC_ERR_UNTRUSTED, "server %s is less protected than the cluster's others",
                   self->address);
}

/* Sends what is in `sending`. */
static tc_status send_frame(attempt *self, size_t least_length, tc_error *error)
{
    tc_leg *leg = self->leg;
    tc_channel *channel = self->visit->channel;
    channel->timeout_ms = self->timeout_ms;
    leg->reply = (tc_cursor){0};
    if (channel->exchange(channel, leg->sending.bytes, leg->sending.length, &leg->reply.next,
                          &leg->reply.left, error) != TC_OK) {
        tc_visit_close(self->visit);
        return error->status;
    }
    const tc_status status = tc_reply_open(&leg->reply, least_length, &self->state, error);
    self->is_delayed = status == TC_ERR_UNAVAILABLE;
    return self->is_delayed ? tc_error_prefix(error, "server %s", self->address) : status;
}

static tc_status choose_greeting(attempt *self, tc_request_kind *kind, tc_error *error)
{
    const tc_tour *tour = self->leg->tour;
    tc_frame_begin(&self->leg->sending, TC_REQUEST_STATUS, (tc_shape){0});
    TC_TRY(send_frame(self, sizeof(tc_status_reply), error));
    const tc_status_reply *found = (const tc_status_reply *)self->leg->reply.next;
    if (found->exists ? memcmp(found->identity, tour->hello.identity, TC_IDENTITY_BYTES) != 0
                      : !self->leg->may_create)
        return tc_fail(error, TC_ERR_UNTRUSTED, "server %s holds %s", self->address,
                       found->exists ? "another store than the rest of the cluster"
                                     : "no store, and nor does its stream");
    *kind = found->exists ? tour->hello_kind : TC_REQUEST_CREATE;
    return TC_OK;
}

static tc_status greet(attempt *self, tc_error *error)
{
    tc_leg *leg = self->leg;
    tc_request_kind kind = TC_REQUEST_LOGIN;
    TC_TRY(choose_greeting(self, &kind, error));
    tc_hello_request *hello = tc_frame_begin(&leg->sending, kind, (tc_shape){0});
    *hello = leg->tour->hello;
    const tc_status status = send_frame(self, sizeof leg->welcome, error);
    tc_wipe(hello->secret, sizeof hello->secret);
    /* Such a node is locked, and stays so until its owner comes. */
    self->is_delayed &= kind != TC_REQUEST_LOGIN;
    TC_TRY(status);
    memcpy(&leg->welcome, leg->reply.next, sizeof leg->welcome);
    if (memcmp(leg->welcome.identity, leg->tour->hello.identity, TC_IDENTITY_BYTES) != 0)
        return tc_fail(error, TC_ERR_UNTRUSTED, "the store at %s has been replaced", self->address);
    self->visit->is_greeted = true;
    return tc_settings_check(&leg->welcome.settings, error);
}

static tc_status remember(attempt *self, tc_error *error)
{
    const tc_history_mark *mark = &self->state.mark;
    if (!tc_shard_remember(self->leg->tour->cluster, self->leg->shard,
                           &(tc_history_record){*mark, self->memory.newest.restores}))
        return tc_history_refuse(self->address, mark, mark, error);
    self->visit->shown = *mark;
    return TC_OK;
}

/* Has the node catch up with all that this machine has seen. That also shows a rollback or a fork.
 */
static tc_status confirm(attempt *self, tc_error *error)
{
    tc_leg *leg = self->leg;
    const tc_history_mark *required = &self->memory.newest.mark;
    tc_shard_request *request = tc_frame_begin(&leg->sending, TC_REQUEST_SHARD, (tc_shape){0});
    request->place = (tc_shard_place){leg->index, leg->tour->leg_count, *required};
    TC_TRY(send_frame(self, sizeof leg->about, error));
    const tc_shard_reply *about = (const tc_shard_reply *)leg->reply.next;
    if (!about->continues && !self->memory.accepts_restore)
        return tc_history_refuse(self->address, required, &self->state.mark, error);
    if (leg->tour->is_placed &&
        (about->place.index != leg->index || about->place.count != leg->tour->leg_count))
        return tc_fail(error, TC_ERR_UNAVAILABLE, "server %s is now shard %u of %u", self->address,
                       about->place.index + 1, about->place.count);
    leg->about = *about;
    self->memory.newest.restores += !about->continues;
    TC_TRY(remember(self, error));
    self->visit->reached = about->continues ? *required : self->state.mark;
    self->visit->is_confirmed = true;
    return TC_OK;
}

static bool is_up_to_date(const tc_visit *visit, const tc_history_mark *required)
{
    return visit->is_confirmed && (memcmp(&visit->reached, required, sizeof *required) == 0 ||
                                   memcmp(&visit->shown, required, sizeof *required) == 0);
}

static tc_status prepare(attempt *self, tc_error *error)
{
    const tc_tour *tour = self->leg->tour;
    if (self->visit->channel == NULL)
        TC_TRY(dial(self, error));
    if (!tour->has_hello)
        return TC_OK;
    self->memory = tc_shard_recall(tour->cluster, self->leg->shard, tour->hello.identity);
    if (!self->visit->is_greeted)
        TC_TRY(greet(self, error));
    if (!is_up_to_date(self->visit, &self->memory.newest.mark))
        TC_TRY(confirm(self, error));
    /* The client then dials again, and learns that what it has read is void. */
    if (tour->is_placed && tour->channel.restores != tour->cluster->restores)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "the store has been restored from a backup");
    return TC_OK;
}

static tc_status send_request(attempt *self, tc_error *error)
{
    tc_leg *leg = self->leg;
    leg->sending.length = 0;
    tc_buffer_put(&leg->sending, leg->request.bytes, leg->request.length);
    const tc_status status = send_frame(self, leg->least_length, error);
    if (self->visit->is_confirmed && status != TC_ERR_DAMAGED) {
        TC_TRY(remember(self, error));
        leg->state = self->state;
    }
    return status;
}

/* Another node may do better. Asking it too is safe: a write is recognised by its batch, and every
 * other change names the version that it applies to, or is harmless to repeat. */
static bool is_fault_of_node(tc_status status)
{
    return status == TC_ERR_UNAVAILABLE || status == TC_ERR_IO || status == TC_ERR_INTERNAL ||
           status == TC_ERR_DAMAGED || status == TC_ERR_BUSY;
}

tc_visit_result tc_visit_ask(tc_leg *leg, uint32_t node, uint32_t timeout_ms)
{
    attempt self = {.leg = leg,
                    .visit = &leg->visits[node],
                    .address = leg->shard->nodes[node].address,
                    .timeout_ms = timeout_ms};
    const bool was_connected = self.visit->channel != NULL;
    const int64_t start = tc_clock_ms();
    tc_error *error = &leg->outcome;
    if (prepare(&self, error) == TC_OK) {
        error->status = send_request(&self, error);
        if (!is_fault_of_node(error->status))
            return TC_VISIT_SETTLED;
    }
    const bool is_gone = self.visit->channel == NULL && error->status == TC_ERR_UNAVAILABLE;
    tc_visit_close(self.visit);
    /* An old connection may have ended with a node that is back already. */
    if (self.is_delayed || (is_gone && (was_connected || tc_clock_ms() - start >= timeout_ms)))
        return TC_VISIT_DELAYED;
    return is_gone ? TC_VISIT_ABSENT : TC_VISIT_UNFIT;
}
