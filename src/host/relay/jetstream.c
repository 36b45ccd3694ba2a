#include "host/relay/jetstream.h"

#include "common/base/memory.h"
#include "owner/support/hex.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* A request that meets a dead leader gets no answer at all, so give up soon and ask again. */
    REQUEST_TIMEOUT_MS = 2000,
    RECONNECT_WAIT_MS = 200,
    PING_INTERVAL_MS = 2000,
    MOST_PART_BYTES = 256 << 10,
    /* Newer servers say this when another conditional message is still on its way to the stream. */
    WRONG_LAST_SEQUENCE_IN_FLIGHT = 10164
};

static tc_status fail_nats(natsStatus status, const char *action, const char *name, tc_error *error)
{
    const char *detail = nats_GetLastError(NULL);
    const char *after_place = detail == NULL ? NULL : strstr(detail, "): ");
    return tc_fail(error, TC_ERR_UNAVAILABLE, "cannot %s %s: %s", action, name,
                   after_place != NULL ? after_place + 3 : natsStatus_GetText(status));
}

static natsStatus set_servers(natsOptions *settings, const char *list)
{
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(list, strlen(list));
    TC_SCOPED(tc_free_pointer) const char **servers = tc_alloc(strlen(list) + 1, sizeof *servers);
    int32_t count = 0;
    for (char *rest = copy; rest != NULL;)
        servers[count++] = strsep(&rest, ",");
    return natsOptions_SetServers(settings, servers, count);
}

/* Giving one makes libnats connect in the background. */
static void on_connected(natsConnection *connection, void *context)
{
    (void)connection;
    (void)context;
}

/* Nothing is buffered while disconnected: the enclave decides what is sent again. */
static bool configure(natsOptions *settings, const tc_relay_options *options, bool in_background)
{
    return set_servers(settings, options->servers) == NATS_OK &&
           natsOptions_SetName(settings, "timeclave relay") == NATS_OK &&
           natsOptions_SetSendAsap(settings, true) == NATS_OK &&
           natsOptions_SetMaxReconnect(settings, -1) == NATS_OK &&
           natsOptions_SetReconnectWait(settings, RECONNECT_WAIT_MS) == NATS_OK &&
           natsOptions_SetPingInterval(settings, PING_INTERVAL_MS) == NATS_OK &&
           natsOptions_SetFailRequestsOnDisconnect(settings, true) == NATS_OK &&
           natsOptions_SetRetryOnFailedConnect(settings, in_background, on_connected, NULL) ==
               NATS_OK &&
           (options->credentials == NULL || natsOptions_SetUserCredentialsFromFiles(
                                                settings, options->credentials, NULL) == NATS_OK) &&
           (options->authorities == NULL ||
            (natsOptions_SetSecure(settings, true) == NATS_OK &&
             natsOptions_LoadCATrustedCertificates(settings, options->authorities) == NATS_OK));
}

/* Replaces the connection, unless it fails. */
static tc_status connect_servers(tc_jetstream *jetstream, bool in_background, tc_error *error)
{
    natsOptions *settings = NULL;
    natsConnection *connection = NULL;
    jsCtx *context = NULL;
    natsStatus status = natsOptions_Create(&settings);
    if (status == NATS_OK)
        status = configure(settings, &jetstream->options, in_background)
                     ? natsConnection_Connect(&connection, settings)
                     : NATS_INVALID_ARG;
    natsOptions_Destroy(settings);
    if (status == NATS_OK || status == NATS_NOT_YET_CONNECTED)
        status = natsConnection_JetStream(&context, connection,
                                          &(jsOptions){.Wait = REQUEST_TIMEOUT_MS});
    if (status != NATS_OK) {
        (void)fail_nats(status, "connect to", "NATS", error);
        natsConnection_Destroy(connection);
        return error->status;
    }
    pthread_rwlock_wrlock(&jetstream->lock);
    jsCtx_Destroy(jetstream->context);
    natsConnection_Destroy(jetstream->connection);
    jetstream->connection = connection;
    jetstream->context = context;
    jetstream->generation++;
    pthread_rwlock_unlock(&jetstream->lock);
    return TC_OK;
}

void tc_jetstream_tend(tc_jetstream *jetstream)
{
    const natsConnStatus state = natsConnection_Status(jetstream->connection);
    tc_error now = {0};
    /* Only a try that is waited for says why it failed. */
    if (state == NATS_CONN_STATUS_CLOSED)
        (void)connect_servers(jetstream, false, &now);
    else if (state != NATS_CONN_STATUS_CONNECTED)
        tc_error_set(&now, TC_ERR_UNAVAILABLE, "not connected to NATS");
    if (strcmp(now.message, jetstream->trouble.message) != 0)
        (void)fprintf(stderr, "timeclave relay: %s%s\n", now.message,
                      now.status == TC_OK ? "connected to NATS" : "; trying again");
    jetstream->trouble = now;
}

tc_status tc_jetstream_open(const tc_relay_options *options, tc_jetstream **jetstream,
                            tc_error *error)
{
    const char *name = options->stream;
    const size_t length =
        strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_");
    if (length == 0 || length > TC_MAX_STREAM_NAME_BYTES || name[length] != '\0')
        return tc_fail(error, TC_ERR_USAGE, "a stream's name is 1 to %d letters, digits, - and _",
                       TC_MAX_STREAM_NAME_BYTES);
    tc_jetstream *opened = tc_alloc(1, sizeof *opened);
    opened->options = *options;
    opened->lock = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
    (void)snprintf(opened->names[TC_LOG_STREAM], TC_SUBJECT_BYTES, "%s", name);
    (void)snprintf(opened->prefixes[TC_LOG_STREAM], TC_SUBJECT_BYTES, "timeclave.%s.log", name);
    (void)snprintf(opened->names[TC_SNAPSHOT_STREAM], TC_SUBJECT_BYTES, "OBJ_%s", name);
    (void)snprintf(opened->prefixes[TC_SNAPSHOT_STREAM], TC_SUBJECT_BYTES, "$O.%s", name);
    (void)snprintf(opened->news, TC_SUBJECT_BYTES, "timeclave.%s.news", name);
    if (connect_servers(opened, true, error) != TC_OK) {
        tc_jetstream_close(opened);
        return error->status;
    }
    *jetstream = opened;
    return TC_OK;
}

void tc_jetstream_close(tc_jetstream *jetstream)
{
    jsCtx_Destroy(jetstream->context);
    natsConnection_Destroy(jetstream->connection);
    (void)nats_CloseAndWait(REQUEST_TIMEOUT_MS);
    free(jetstream);
}

tc_subject tc_subject_in(const tc_jetstream *jetstream, tc_stream_choice stream, const char *format,
                         ...)
{
    tc_subject subject;
    const int32_t used =
        snprintf(subject.text, sizeof subject.text, "%s.", jetstream->prefixes[stream]);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(subject.text + used, sizeof subject.text - (size_t)used, format, arguments);
    va_end(arguments);
    return subject;
}

static tc_status require_connection(const tc_jetstream *jetstream, tc_error *error)
{
    if (natsConnection_Status(jetstream->connection) == NATS_CONN_STATUS_CONNECTED)
        return TC_OK;
    /* libnats does not say which of the two it is. */
    return tc_fail(error, TC_ERR_UNAVAILABLE,
                   "no NATS server can be reached, or none accepts this relay's credentials");
}

/* A full stream refuses new messages rather than dropping old ones. */
static natsStatus create_stream(tc_jetstream *jetstream, tc_stream_choice stream,
                                jsStreamInfo **about)
{
    const bool is_log = stream == TC_LOG_STREAM;
    const tc_subject first = tc_subject_in(jetstream, stream, is_log ? "*" : "C.>");
    const tc_subject second = tc_subject_in(jetstream, stream, "M.>");
    jsStreamConfig settings;
    (void)jsStreamConfig_Init(&settings);
    settings.Name = jetstream->names[stream];
    settings.Subjects = (const char *[]){first.text, second.text};
    settings.SubjectsLen = is_log ? 1 : 2;
    settings.Replicas = jetstream->options.replicas;
    settings.Discard = js_DiscardNew;
    settings.AllowRollup = !is_log;
    return js_AddStream(about, jetstream->context, &settings, NULL, NULL);
}

tc_status tc_jetstream_measure(tc_jetstream *jetstream, tc_stream_choice stream,
                               tc_stream_extent *extent, tc_error *error)
{
    TC_TRY(require_connection(jetstream, error));
    const char *name = jetstream->names[stream];
    jsStreamInfo *about = NULL;
    natsStatus status = js_GetStreamInfo(&about, jetstream->context, name, NULL, NULL);
    const bool is_missing = status == NATS_NOT_FOUND;
    if (is_missing)
        status = create_stream(jetstream, stream, &about);
    if (status != NATS_OK)
        return fail_nats(status, is_missing ? "create stream" : "read stream", name, error);
    /* With no leader, any replica may answer, with what it happens to hold. */
    const bool is_led = about->Cluster == NULL || about->Cluster->Leader != NULL;
    *extent = (tc_stream_extent){about->State.FirstSeq, about->State.LastSeq, about->State.Msgs,
                                 about->State.LastTime};
    jsStreamInfo_Destroy(about);
    return is_led ? TC_OK : tc_fail(error, TC_ERR_UNAVAILABLE, "stream %s has no leader", name);
}

/* By subject, if there is one. A stream that is missing has no messages. */
static tc_status get(tc_jetstream *jetstream, tc_stream_choice stream, const char *subject,
                     uint64_t sequence, natsMsg **message, tc_error *error)
{
    TC_TRY(require_connection(jetstream, error));
    const char *name = jetstream->names[stream];
    jsErrCode code = 0;
    const natsStatus status =
        subject != NULL ? js_GetLastMsg(message, jetstream->context, name, subject, NULL, &code)
                        : js_GetMsg(message, jetstream->context, name, sequence, NULL, &code);
    if (status == NATS_OK || status == NATS_NOT_FOUND || code == JSStreamNotFoundErr)
        return TC_OK;
    return fail_nats(status, "read stream", name, error);
}

tc_status tc_jetstream_get(tc_jetstream *jetstream, tc_stream_choice stream, uint64_t sequence,
                           natsMsg **message, tc_error *error)
{
    return get(jetstream, stream, NULL, sequence, message, error);
}

tc_status tc_jetstream_get_last(tc_jetstream *jetstream, tc_stream_choice stream,
                                const char *subject, natsMsg **message, tc_error *error)
{
    return get(jetstream, stream, subject, 0, message, error);
}

tc_status tc_jetstream_put(tc_jetstream *jetstream, natsMsg *message, jsPubOptions conditions,
                           uint64_t *sequence, tc_error *error)
{
    TC_TRY(require_connection(jetstream, error));
    jsPubAck *acknowledgement = NULL;
    jsErrCode code = 0;
    const natsStatus status =
        js_PublishMsg(&acknowledgement, jetstream->context, message, &conditions, &code);
    if (code == JSStreamWrongLastSequenceErr || (int32_t)code == WRONG_LAST_SEQUENCE_IN_FLIGHT)
        return tc_fail(error, TC_ERR_CONFLICT, "another node has written to the stream");
    if (status != NATS_OK)
        return fail_nats(status, "publish to", natsMsg_GetSubject(message), error);
    *sequence = acknowledgement->Sequence;
    jsPubAck_Destroy(acknowledgement);
    return TC_OK;
}

bool tc_jetstream_purge(tc_jetstream *jetstream, tc_stream_choice stream, const char *subject,
                        uint64_t sequence)
{
    /* To the server, "before 1" would mean everything. */
    if (subject == NULL && sequence <= 1)
        return true;
    jsOptions options = {.Stream.Purge = {.Subject = subject, .Sequence = sequence}};
    return js_PurgeStream(jetstream->context, jetstream->names[stream], &options, NULL) == NATS_OK;
}

size_t tc_jetstream_part_bytes(tc_jetstream *jetstream)
{
    /* Headers count too, and a message comes back in base64. */
    const int64_t half = natsConnection_GetMaxPayload(jetstream->connection) / 2;
    return half > 0 && half < MOST_PART_BYTES ? (size_t)half : MOST_PART_BYTES;
}

natsMsg *tc_message_create(const char *subject, const void *bytes, size_t length)
{
    natsMsg *message = NULL;
    if (natsMsg_Create(&message, subject, NULL, bytes, (int32_t)length) != NATS_OK)
        tc_panic("out of memory");
    return message;
}

void tc_message_free(natsMsg **message)
{
    natsMsg_Destroy(*message);
    *message = NULL;
}

void tc_message_set(natsMsg *message, const char *name, const void *bytes, size_t length)
{
    TC_SCOPED(tc_free_pointer) char *digits = tc_alloc(2 * length + 1, 1);
    tc_hex_encode(bytes, length, digits);
    if (natsMsgHeader_Set(message, name, digits) != NATS_OK)
        tc_panic("out of memory");
}

bool tc_message_get(natsMsg *message, const char *name, void *bytes, size_t length)
{
    const char *digits = NULL;
    return message != NULL && natsMsgHeader_Get(message, name, &digits) == NATS_OK &&
           tc_hex_decode(digits, strlen(digits), bytes, length);
}
