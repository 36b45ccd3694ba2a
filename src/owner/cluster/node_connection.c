/* One try at one node. */
#include "owner/cluster/connection.h"

#include "common/transport/socket.h"
#include "owner/client/connection/tls_channel.h"

#include <string.h>

typedef struct {
    tc_shard_connection *shard;
    tc_node_connection *node;
    const char *address;
    uint32_t timeout_ms;
    tc_store_state state;
    tc_shard_memory memory;
    bool is_delayed;
} attempt;

void tc_node_close(tc_node_connection *node)
{
    if (node->channel != NULL)
        node->channel->close(node->channel);
    *node = (tc_node_connection){0};
}

/* The client shows one badge for the whole cluster, so no node may be weaker than the first. */
static tc_status dial(attempt *self, tc_error *error)
{
    tc_cluster_connection *cluster = self->shard->cluster;
    tc_trust trust = *cluster->topology->trust;
    trust.timeout_ms = self->timeout_ms;
    tc_evidence evidence;
    TC_TRY(tc_tls_channel_open(self->address, &trust, &self->node->channel, &evidence, error));
    const tc_peer *peer = &self->node->channel->peer;
    if (!cluster->has_peer) {
        cluster->channel.peer = *peer;
        cluster->has_peer = true;
    }
    cluster->channel.peer.is_guest_unmeasured |= peer->is_guest_unmeasured;
    if (peer->protection >= cluster->channel.peer.protection)
        return TC_OK;
    tc_node_close(self->node);
    return tc_fail(error, TC_ERR_UNTRUSTED, "server %s is less protected than the cluster's others",
                   self->address);
}

/* Sends what is in `sending`. */
static tc_status send_frame(attempt *self, size_t least_length, tc_error *error)
{
    tc_shard_connection *shard = self->shard;
    tc_channel *channel = self->node->channel;
    channel->timeout_ms = self->timeout_ms;
    shard->reply = (tc_cursor){0};
    if (channel->exchange(channel, shard->sending.bytes, shard->sending.length, &shard->reply.next,
                          &shard->reply.left, error) != TC_OK) {
        tc_node_close(self->node);
        return error->status;
    }
    const tc_status status = tc_reply_open(&shard->reply, least_length, &self->state, error);
    self->is_delayed = status == TC_ERR_UNAVAILABLE;
    return self->is_delayed ? tc_error_prefix(error, "server %s", self->address) : status;
}

static tc_status choose_handshake(attempt *self, tc_request_kind *kind, tc_error *error)
{
    const tc_cluster_connection *cluster = self->shard->cluster;
    tc_frame_begin(&self->shard->sending, TC_REQUEST_STATUS, (tc_shape){0});
    TC_TRY(send_frame(self, sizeof(tc_status_reply), error));
    const tc_status_reply *found = (const tc_status_reply *)self->shard->reply.next;
    if (found->exists ? memcmp(found->identity, cluster->hello.identity, TC_IDENTITY_BYTES) != 0
                      : !self->shard->may_create)
        return tc_fail(error, TC_ERR_UNTRUSTED, "server %s holds %s", self->address,
                       found->exists ? "another store than the rest of the cluster"
                                     : "no store, and nor does its stream");
    *kind = found->exists ? cluster->hello_kind : TC_REQUEST_CREATE;
    return TC_OK;
}

static tc_status shake_hands(attempt *self, tc_error *error)
{
    tc_shard_connection *shard = self->shard;
    tc_request_kind kind = TC_REQUEST_LOGIN;
    TC_TRY(choose_handshake(self, &kind, error));
    tc_hello_request *hello = tc_frame_begin(&shard->sending, kind, (tc_shape){0});
    *hello = shard->cluster->hello;
    const tc_status status = send_frame(self, sizeof shard->hello_reply, error);
    tc_wipe(hello->secret, sizeof hello->secret);
    /* Such a node is locked, and stays so until its owner comes. */
    self->is_delayed &= kind != TC_REQUEST_LOGIN;
    TC_TRY(status);
    memcpy(&shard->hello_reply, shard->reply.next, sizeof shard->hello_reply);
    if (memcmp(shard->hello_reply.identity, shard->cluster->hello.identity, TC_IDENTITY_BYTES) != 0)
        return tc_fail(error, TC_ERR_UNTRUSTED, "the store at %s has been replaced", self->address);
    self->node->is_admitted = true;
    return tc_settings_check(&shard->hello_reply.settings, error);
}

static tc_status remember(attempt *self, tc_error *error)
{
    const tc_history_mark *mark = &self->state.mark;
    if (!tc_shard_remember(self->shard->cluster->topology, self->shard->topology,
                           &(tc_history_record){*mark, self->memory.newest.restores}))
        return tc_history_refuse(self->address, mark, mark, error);
    self->node->shown = *mark;
    return TC_OK;
}

/* Has the node catch up with all that this machine has seen. That also shows a rollback or a fork.
 */
static tc_status confirm(attempt *self, tc_error *error)
{
    tc_shard_connection *shard = self->shard;
    const tc_history_mark *required = &self->memory.newest.mark;
    tc_shard_request *request = tc_frame_begin(&shard->sending, TC_REQUEST_SHARD, (tc_shape){0});
    request->place = (tc_shard_place){shard->index, shard->cluster->shard_count, *required};
    TC_TRY(send_frame(self, sizeof shard->about, error));
    const tc_shard_reply *about = (const tc_shard_reply *)shard->reply.next;
    if (!about->continues && !self->memory.accepts_restore)
        return tc_history_refuse(self->address, required, &self->state.mark, error);
    if (shard->cluster->is_placed &&
        (about->place.index != shard->index || about->place.count != shard->cluster->shard_count))
        return tc_fail(error, TC_ERR_UNAVAILABLE, "server %s is now shard %u of %u", self->address,
                       about->place.index + 1, about->place.count);
    shard->about = *about;
    self->memory.newest.restores += !about->continues;
    TC_TRY(remember(self, error));
    self->node->reached = about->continues ? *required : self->state.mark;
    self->node->is_confirmed = true;
    return TC_OK;
}

static bool is_up_to_date(const tc_node_connection *node, const tc_history_mark *required)
{
    return node->is_confirmed && (memcmp(&node->reached, required, sizeof *required) == 0 ||
                                  memcmp(&node->shown, required, sizeof *required) == 0);
}

static tc_status prepare(attempt *self, tc_error *error)
{
    const tc_cluster_connection *cluster = self->shard->cluster;
    if (self->node->channel == NULL)
        TC_TRY(dial(self, error));
    if (!cluster->has_hello)
        return TC_OK;
    self->memory =
        tc_shard_recall(cluster->topology, self->shard->topology, cluster->hello.identity);
    if (!self->node->is_admitted)
        TC_TRY(shake_hands(self, error));
    if (!is_up_to_date(self->node, &self->memory.newest.mark))
        TC_TRY(confirm(self, error));
    /* The client then dials again, and learns that what it has read is void. */
    if (cluster->is_placed && cluster->channel.restores != cluster->topology->restores)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "the store has been restored from a backup");
    return TC_OK;
}

static tc_status send_request(attempt *self, tc_error *error)
{
    tc_shard_connection *shard = self->shard;
    shard->sending.length = 0;
    tc_buffer_put(&shard->sending, shard->request.bytes, shard->request.length);
    const tc_status status = send_frame(self, shard->least_length, error);
    if (self->node->is_confirmed && status != TC_ERR_DAMAGED) {
        TC_TRY(remember(self, error));
        shard->state = self->state;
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

tc_node_result tc_node_ask(tc_shard_connection *shard, uint32_t node_index, uint32_t timeout_ms)
{
    attempt self = {.shard = shard,
                    .node = &shard->nodes[node_index],
                    .address = shard->topology->nodes[node_index].address,
                    .timeout_ms = timeout_ms};
    const bool was_connected = self.node->channel != NULL;
    const int64_t start = tc_clock_ms();
    tc_error *error = &shard->outcome;
    if (prepare(&self, error) == TC_OK) {
        error->status = send_request(&self, error);
        if (!is_fault_of_node(error->status))
            return TC_NODE_SETTLED;
    }
    const bool is_gone = self.node->channel == NULL && error->status == TC_ERR_UNAVAILABLE;
    tc_node_close(self.node);
    /* An old connection may have ended with a node that is back already. */
    if (self.is_delayed || (is_gone && (was_connected || tc_clock_ms() - start >= timeout_ms)))
        return TC_NODE_DELAYED;
    return is_gone ? TC_NODE_ABSENT : TC_NODE_UNFIT;
}
