#include "host/relay/session.h"

#include "common/transport/socket.h"
#include "host/relay/log.h"
#include "host/relay/object.h"

#include <string.h>

enum {
    WAIT_MS = 500,
    SEND_TIMEOUT_MS = 30000,
    /* How long records stay once a snapshot holds them, so that followers need not load it. */
    TRIM_DELAY_MS = 5000
};

/* Goes to the shard's other relays at once. It is only a hint: they also look for themselves. */
typedef struct {
    uint64_t position; /* of a new record */
    uint64_t is_plea;
    uint64_t pleaded_for; /* the sequence of the snapshot that is not enough */
} news;

typedef struct {
    tc_jetstream *jetstream;
    tc_buffer request;
    tc_buffer reply;
    tc_log log;
    natsSubscription *listener;
    uint64_t generation; /* of the connection that it listens on */
    news plea;           /* the latest */
    tc_upload upload;
    tc_download download;

    tc_object snapshot; /* as last seen */
    int64_t trim_at;
    bool is_trimmed;
    uint64_t kept; /* where the trimmed log should begin */
} session;

static void announce(const session *self, news item)
{
    (void)natsConnection_Publish(self->jetstream->connection, self->jetstream->news, &item,
                                 sizeof item);
}

static void note_snapshot(session *self, const tc_object *snapshot)
{
    if (snapshot->sequence != self->snapshot.sequence ||
        strcmp(snapshot->id, self->snapshot.id) != 0) {
        self->trim_at = tc_clock_ms() + TRIM_DELAY_MS;
        self->is_trimmed = false;
    }
    self->snapshot = *snapshot;
}

static bool has_gap(const session *self)
{
    const tc_stream_extent *extent = &self->log.extent;
    return self->is_trimmed && self->log.tip.chain.position > self->snapshot.point.chain.position &&
           (extent->first != self->kept || extent->count != extent->last - extent->first + 1);
}

/* A snapshot past the tip is a repair that is not done yet. */
static void trim_if_due(session *self)
{
    tc_error ignored;
    const uint64_t position = self->snapshot.point.chain.position;
    if (self->listener != NULL && !self->is_trimmed && self->snapshot.is_present &&
        self->log.has_tip && position <= self->log.tip.chain.position &&
        tc_clock_ms() >= self->trim_at)
        self->is_trimmed = tc_log_trim(&self->log, position, &self->kept, &ignored) == TC_OK;
}

static tc_status look(session *self, tc_error *error)
{
    tc_object snapshot;
    TC_TRY(tc_log_look(&self->log, error));
    TC_TRY(tc_object_find(self->jetstream, &snapshot, error));
    note_snapshot(self, &snapshot);
    const bool is_pleaded = self->plea.is_plea && self->plea.pleaded_for == snapshot.sequence;
    const tc_stream_view view = {self->log.has_tip, self->log.tip, snapshot.is_present,
                                 snapshot.point, is_pleaded || has_gap(self)};
    self->plea.is_plea = false;
    tc_buffer_put(&self->reply, &view, sizeof view);
    trim_if_due(self);
    return TC_OK;
}

static tc_status await_news(session *self, tc_error *error)
{
    if (self->generation != self->jetstream->generation) {
        natsSubscription_Destroy(self->listener);
        self->listener = NULL;
        self->generation = self->jetstream->generation;
    }
    if (self->listener == NULL &&
        natsConnection_SubscribeSync(&self->listener, self->jetstream->connection,
                                     self->jetstream->news) != NATS_OK)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "cannot subscribe to %s", self->jetstream->news);
    const uint64_t position = *(const uint64_t *)self->request.bytes;
    const int64_t deadline = tc_clock_ms() + WAIT_MS;
    uint64_t newest = 0;
    for (int64_t left = WAIT_MS; left > 0; left = deadline - tc_clock_ms()) {
        TC_SCOPED(tc_message_free) natsMsg *message = NULL;
        /* Once there is news, take only what has already arrived. */
        if (natsSubscription_NextMsg(&message, self->listener, newest > position ? 0 : left) !=
            NATS_OK)
            break;
        news item = {0};
        if (natsMsg_GetDataLength(message) == sizeof item)
            memcpy(&item, natsMsg_GetData(message), sizeof item);
        if (item.is_plea)
            self->plea = item;
        newest = item.position > newest ? item.position : newest;
    }
    tc_buffer_put_u64(&self->reply, newest);
    return TC_OK;
}

static tc_status fetch(session *self, tc_error *error)
{
    return tc_log_fetch(&self->log, *(const uint64_t *)self->request.bytes, &self->reply, error);
}

static tc_status publish(session *self, tc_error *error)
{
    const uint8_t *identity = self->request.bytes;
    const tc_record_header *record = (const void *)(identity + TC_STORE_IDENTITY_BYTES);
    if (!tc_record_is_whole(record, self->request.length - TC_STORE_IDENTITY_BYTES))
        return tc_fail(error, TC_ERR_INPUT, "the record is malformed");
    TC_TRY(tc_log_publish(&self->log, identity, record, error));
    announce(self, (news){.position = record->previous.position + 1});
    return TC_OK;
}

static tc_status resume(session *self, tc_error *error)
{
    return tc_log_resume(&self->log, (const tc_store_point *)self->request.bytes, error);
}

static tc_status plead(session *self, tc_error *error)
{
    (void)error;
    announce(self, (news){.is_plea = true, .pleaded_for = self->snapshot.sequence});
    return TC_OK;
}

static tc_status begin_put(session *self, tc_error *error)
{
    return tc_upload_begin(&self->upload, self->jetstream,
                           (const tc_store_point *)self->request.bytes, error);
}

static tc_status put(session *self, tc_error *error)
{
    return tc_upload_put(&self->upload, self->request.bytes, self->request.length, error);
}

static tc_status end_put(session *self, tc_error *error)
{
    return tc_upload_end(&self->upload, error);
}

static tc_status begin_get(session *self, tc_error *error)
{
    const tc_status status = tc_download_begin(&self->download, self->jetstream, error);
    note_snapshot(self, &self->download.object);
    return status;
}

static tc_status get(session *self, tc_error *error)
{
    return tc_download_next(&self->download, self->jetstream, &self->reply, error);
}

static tc_status answer(session *self, uint32_t kind, tc_error *error)
{
    static const struct {
        tc_status (*handle)(session *self, tc_error *error);
        size_t least_length;
    } routes[TC_RELAY_KINDS] = {
        [TC_RELAY_LOOK] = {look, 0},
        [TC_RELAY_WAIT] = {await_news, sizeof(uint64_t)},
        [TC_RELAY_FETCH] = {fetch, sizeof(uint64_t)},
        [TC_RELAY_PUBLISH] = {publish, TC_STORE_IDENTITY_BYTES},
        [TC_RELAY_RESUME] = {resume, sizeof(tc_store_point)},
        [TC_RELAY_PLEAD] = {plead, 0},
        [TC_RELAY_PUT_BEGIN] = {begin_put, sizeof(tc_store_point)},
        [TC_RELAY_PUT] = {put, 1},
        [TC_RELAY_PUT_END] = {end_put, 0},
        [TC_RELAY_GET_BEGIN] = {begin_get, 0},
        [TC_RELAY_GET] = {get, 0},
    };
    if (kind >= TC_RELAY_KINDS || self->request.length < routes[kind].least_length)
        return tc_fail(error, TC_ERR_INPUT, "request %u is unknown or cut short", kind);
    self->reply.length = 0;
    return routes[kind].handle(self, error);
}

void tc_relay_serve(tc_jetstream *jetstream, int32_t socket)
{
    session self = {.jetstream = jetstream, .log.jetstream = jetstream};
    tc_error error;
    uint32_t kind = 0;
    while (tc_relay_receive(socket, &kind, &self.request, INT64_MAX, &error) == TC_OK) {
        pthread_rwlock_rdlock(&jetstream->lock);
        const tc_status status = answer(&self, kind, &error);
        pthread_rwlock_unlock(&jetstream->lock);
        const void *reply = status == TC_OK ? (const void *)self.reply.bytes : error.message;
        const size_t length = status == TC_OK ? self.reply.length : strlen(error.message);
        if (tc_relay_send(socket, tc_status_on_wire(status), reply, length,
                          tc_clock_ms() + SEND_TIMEOUT_MS, &error) != TC_OK)
            break;
    }
    pthread_rwlock_rdlock(&jetstream->lock);
    tc_upload_abandon(&self.upload);
    pthread_rwlock_unlock(&jetstream->lock);
    natsSubscription_Destroy(self.listener);
    tc_buffer_free(&self.request);
    tc_buffer_free(&self.reply);
}
