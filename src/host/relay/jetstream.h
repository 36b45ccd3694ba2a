/* The few JetStream calls that a relay makes, on a shard's two streams. Any thread may make them.
 * TC_ERR_UNAVAILABLE leaves open whether a change was made. */
#ifndef TC_RELAY_JETSTREAM_H
#define TC_RELAY_JETSTREAM_H

#include "host/relay/relay.h"
#include "trusted/replica/protocol.h"

#include <nats/nats.h>
#include <pthread.h>

#define TC_SUBJECT_BYTES 160

typedef enum {
    TC_LOG_STREAM,
    TC_SNAPSHOT_STREAM
} tc_stream_choice;

struct tc_jetstream {
    tc_relay_options options;
    /* Shared by whoever makes the calls below, and exclusive to replace what follows. */
    pthread_rwlock_t lock;
    natsConnection *connection;
    jsCtx *context;
    uint64_t generation; /* counts the replacements, each of which ends all subscriptions */
    tc_error trouble;    /* with the connection, as last logged; for tc_jetstream_tend alone */
    char names[2][TC_SUBJECT_BYTES];    /* by tc_stream_choice */
    char prefixes[2][TC_SUBJECT_BYTES]; /* of their subjects */
    char news[TC_SUBJECT_BYTES];        /* a subject that no stream keeps */
};

/* Logs a change in the connection's state, and replaces a connection that libnats has closed for
 * good, as it does when a login is refused twice, or the first handshake fails. For one thread,
 * which holds no lock. */
void tc_jetstream_tend(tc_jetstream *jetstream);

typedef struct {
    char text[2 * TC_SUBJECT_BYTES];
} tc_subject;

tc_subject tc_subject_in(const tc_jetstream *jetstream, tc_stream_choice stream, const char *format,
                         ...) TC_PRINTF(3);

typedef struct {
    uint64_t first;
    uint64_t last;
    uint64_t count;
    int64_t last_time;
} tc_stream_extent;

/* Creates the stream if it is missing. */
TC_MUST_USE tc_status tc_jetstream_measure(tc_jetstream *jetstream, tc_stream_choice stream,
                                           tc_stream_extent *extent, tc_error *error);

/* Both give NULL if there is no such message. */
TC_MUST_USE tc_status tc_jetstream_get(tc_jetstream *jetstream, tc_stream_choice stream,
                                       uint64_t sequence, natsMsg **message, tc_error *error);
TC_MUST_USE tc_status tc_jetstream_get_last(tc_jetstream *jetstream, tc_stream_choice stream,
                                            const char *subject, natsMsg **message,
                                            tc_error *error);

/* TC_ERR_CONFLICT if the stream is not as `conditions` expect. */
TC_MUST_USE tc_status tc_jetstream_put(tc_jetstream *jetstream, natsMsg *message,
                                       jsPubOptions conditions, uint64_t *sequence,
                                       tc_error *error);

/* Removes the messages before `sequence`, or all of `subject`. Later calls make up for a failure.
 */
bool tc_jetstream_purge(tc_jetstream *jetstream, tc_stream_choice stream, const char *subject,
                        uint64_t sequence);

/* The most that one message should carry, under the server's limit. */
size_t tc_jetstream_part_bytes(tc_jetstream *jetstream);

natsMsg *tc_message_create(const char *subject, const void *bytes, size_t length);
/* For TC_SCOPED. */
void tc_message_free(natsMsg **message);
/* Headers that hold a fixed number of bytes, in hex. */
void tc_message_set(natsMsg *message, const char *name, const void *bytes, size_t length);
bool tc_message_get(natsMsg *message, const char *name, void *bytes, size_t length);

#endif
