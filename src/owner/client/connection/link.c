#include "owner/client/connection/link.h"

#include "common/base/memory.h"
#include "owner/client/connection/embedded.h"
#include "owner/summaries/tiers.h"
#include "owner/support/frames.h"
#include "owner/support/hex.h"

#include <stdlib.h>
#include <string.h>

static void disconnect(tc_link *link)
{
    tc_pace_forget(&link->pace);
    if (link->channel != NULL)
        link->channel->close(link->channel);
    link->channel = NULL;
    link->connection.connected = false;
}

static tc_status exchange(tc_link *link, tc_buffer *frame, size_t least_length, tc_cursor *reply,
                          tc_error *error)
{
    *reply = (tc_cursor){0};
    const uint8_t kind = ((const tc_frame_header *)frame->bytes)->kind;
    const tc_status sent = link->channel->exchange(link->channel, frame->bytes, frame->length,
                                                   &reply->next, &reply->left, error);
    /* A backup is sealed, so the time that it takes to save tells nothing. */
    if (link->options.store == NULL && kind != TC_REQUEST_BACKUP)
        tc_pace_note_reply(&link->pace, reply->left);
    const tc_status status =
        sent != TC_OK ? sent : tc_reply_open(reply, least_length, &link->state, error);
    if (sent != TC_OK || status == TC_ERR_UNAVAILABLE)
        disconnect(link);
    return status;
}

static const char *place_of(const tc_link *link)
{
    return link->options.store != NULL ? link->options.store : link->options.server;
}

/* Opens a channel, and asks what is at its other end. */
static tc_status dial(tc_link *link, tc_status_reply *found, tc_error *error)
{
    const tc_client_options *options = &link->options;
    tc_channel *channel;
    if (options->server != NULL)
        TC_TRY(options->dialer.dial(options->dialer.context, options->server, &channel, error));
    else
        TC_TRY(tc_embedded_open(options, &channel, error));
    link->channel = channel;
    link->connection.peer = channel->peer;

    TC_SCOPED(tc_buffer_free) tc_buffer frame = {0};
    tc_frame_begin(&frame, TC_REQUEST_STATUS, (tc_shape){0});
    tc_cursor reply;
    TC_TRY(exchange(link, &frame, sizeof *found, &reply, error));
    tc_cursor_copy(&reply, found, sizeof *found);
    return TC_OK;
}

static tc_status remember(tc_link *link, uint64_t restores, tc_error *error)
{
    const tc_history_mark *mark = &link->state.mark;
    if (link->channel != NULL && link->channel->checks_history)
        link->connection.restores = link->channel->restores;
    else if (!tc_history_advance(&link->history, &(tc_history_record){*mark, restores}))
        return tc_history_refuse(place_of(link), mark, mark, error);
    link->connection.position = mark->position;
    link->connection.remembered = link->history.is_saved;
    return TC_OK;
}

/* The log must contain what this machine has saved, and what this client has seen, unless the
 * machine has accepted a restore since then. */
static tc_status check_history(tc_link *link, const tc_history_record *saved,
                               const tc_hello_reply *hello_reply, tc_error *error)
{
    const tc_history_record *seen = &link->history.seen;
    const bool has_saved = hello_reply->continues[0] != 0;
    const bool has_seen = hello_reply->continues[1] != 0;
    if (!has_saved && !link->options.accept_restore)
        return tc_history_refuse(place_of(link), &saved->mark, &link->state.mark, error);
    if (!has_seen && saved->restores <= seen->restores)
        return tc_history_refuse(place_of(link), &seen->mark, &link->state.mark, error);
    link->connection.restores += !has_seen;
    link->options.accept_restore = false;
    return remember(link, saved->restores + !has_saved, error);
}

/* The saved mark is read first, since another process may advance it at any time. */
static tc_status shake_hands(tc_link *link, tc_request_kind kind, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer frame = {0};
    tc_hello_request *hello = tc_frame_begin(&frame, kind, (tc_shape){0});
    const tc_history_record saved = tc_history_read(&link->history);
    hello->marks[0] = saved.mark;
    hello->marks[1] = link->history.seen.mark;
    hello->settings = link->settings;
    hello->settings.aggregates |=
        link->first_policy.keeps_points * TC_CREATE_KEEPS_POINTS |
        link->first_policy.replaces_duplicates * TC_CREATE_REPLACES_DUPLICATES;
    memcpy(hello->secret, link->key.secret, sizeof hello->secret);
    memcpy(hello->identity, link->identity, sizeof hello->identity);
    tc_cursor reply;
    const tc_status status = exchange(link, &frame, sizeof(tc_hello_reply), &reply, error);
    tc_wipe(hello->secret, sizeof hello->secret);
    TC_TRY(status);

    const tc_hello_reply *hello_reply = (const tc_hello_reply *)reply.next;
    if (memcmp(hello_reply->identity, link->identity, sizeof link->identity) != 0)
        return tc_fail(error, TC_ERR_UNTRUSTED, "the store at %s has been replaced by another",
                       place_of(link));
    TC_TRY(check_history(link, &saved, hello_reply, error));
    link->settings = hello_reply->settings;
    link->grant = hello_reply->grant;
    link->connection.connected = true;
    tc_pace_forget(&link->pace); /* no data has come yet */
    link->connection.is_sharded = link->channel->is_sharded;
    link->connection.has_mixed_policies = link->channel->has_mixed_policies;
    return TC_OK;
}

static tc_request_kind handshake_kind(const tc_link *link)
{
    return link->options.credential_file != NULL ? TC_REQUEST_LOGIN : TC_REQUEST_UNLOCK;
}

static tc_status create_store(tc_link *link, tc_error *error)
{
    const tc_client_options *options = &link->options;
    if (options->mode < TC_OPEN_ENSURE || options->credential_file != NULL)
        return tc_fail(error, TC_ERR_NOT_FOUND,
                       "there is no store at %s; its owner makes one with 'timeclave init' or "
                       "'timeclave import'",
                       place_of(link));
    tc_random_bytes(link->identity, sizeof link->identity);
    TC_TRY(tc_key_make_owner(options->key_file, options->store, link->identity, &link->key, error));
    const tc_status status = shake_hands(link, TC_REQUEST_CREATE, error);
    /* After any other failure the store may exist, and need its key. */
    if (status == TC_ERR_USAGE)
        tc_key_discard(&link->key);
    /* The settings were checked here, so these words are the first release's, about the policy. */
    if (status == TC_ERR_USAGE && strstr(error->message, "unknown aggregate") != NULL)
        return tc_fail(error, TC_ERR_VERSION,
                       "the server at %s is too old to keep points; upgrade it, or give --retain "
                       "raw=off",
                       place_of(link));
    TC_TRY(status);
    link->connection.created = true;
    tc_history_open(&link->history, options, link->identity);
    return remember(link, 0, error);
}

static tc_status join_store(tc_link *link, tc_error *error)
{
    const tc_client_options *options = &link->options;
    if (options->mode == TC_OPEN_CREATE)
        return tc_fail(error, TC_ERR_INPUT, "there is already a store at %s", place_of(link));
    if (options->credential_file != NULL)
        TC_TRY(tc_key_load_credential(options->credential_file, link->identity, &link->key, error));
    else
        TC_TRY(tc_key_load_owner(options->key_file, link->identity, &link->key, error));
    tc_history_open(&link->history, options, link->identity);
    return shake_hands(link, handshake_kind(link), error);
}

static const char *copy_of(const char *text)
{
    return text == NULL ? NULL : tc_text_copy(text, strlen(text));
}

static tc_status take_options(tc_link *link, const tc_client_options *options, tc_error *error)
{
    link->options = *options;
    link->options.store = copy_of(options->store);
    link->options.server = copy_of(options->server);
    link->options.key_file = copy_of(options->key_file);
    link->options.credential_file = copy_of(options->credential_file);
    link->options.settings = NULL;
    link->options.policy = NULL;
    if (options->server == NULL && options->credential_file != NULL)
        return tc_fail(error, TC_ERR_USAGE,
                       "a credential works only with --server: opening a store's directory takes "
                       "the owner's key");
    if (options->settings == NULL)
        TC_TRY(tc_settings_init(&link->settings, TC_DEFAULT_INTERVAL, error));
    else
        link->settings = *options->settings;
    link->first_policy =
        options->policy != NULL
            ? *options->policy
            : (tc_policy){.keeps_points = link->settings.aggregates == TC_AGGREGATE_ALL};
    TC_TRY(tc_policy_check(link->first_policy, error));
    return tc_settings_check(&link->settings, error);
}

tc_status tc_link_open(tc_link *link, const tc_client_options *options, tc_error *error)
{
    TC_TRY(take_options(link, options, error));
    tc_status_reply found;
    TC_TRY(dial(link, &found, error));
    const bool is_pinned = options->store == NULL;
    if (is_pinned && !options->accept_restore)
        TC_TRY(tc_history_check_pin(options->server, &found, error));
    memcpy(link->identity, found.identity, sizeof link->identity);
    TC_TRY(found.exists ? join_store(link, error) : create_store(link, error));
    if (is_pinned)
        tc_history_pin(options->server, link->identity);
    tc_hex_encode(link->identity, sizeof link->identity, link->connection.identity);
    link->connection.key_file = options->credential_file == NULL ? link->key.path : NULL;
    return TC_OK;
}

static tc_status reconnect(tc_link *link, tc_error *error)
{
    tc_status_reply found;
    TC_TRY(dial(link, &found, error));
    if (!found.exists || memcmp(found.identity, link->identity, sizeof link->identity) != 0)
        return tc_fail(error, TC_ERR_UNTRUSTED, "%s no longer holds store %s", place_of(link),
                       link->connection.identity);
    return shake_hands(link, handshake_kind(link), error);
}

void tc_link_hang_up(tc_link *link)
{
    tc_pace_await(&link->pace);
    if (link->options.server != NULL)
        disconnect(link);
}

void tc_link_close(tc_link *link)
{
    tc_pace_await(&link->pace);
    disconnect(link);
    tc_history_close(&link->history);
    tc_key_free(&link->key);
    tc_buffer_free(&link->request);
    free((char *)link->options.store);
    free((char *)link->options.server);
    free((char *)link->options.key_file);
    free((char *)link->options.credential_file);
}

void *tc_link_begin(tc_link *link, tc_request_kind kind, tc_shape shape)
{
    return tc_frame_begin(&link->request, kind, shape);
}

void tc_link_continue_read(tc_link *link)
{
    ((tc_read_request *)tc_frame_payload(link->request.bytes))->expected.blocks = TC_ANY_BLOCKS;
    link->pace.is_within_read = true;
}

tc_status tc_link_call(tc_link *link, size_t least_length, tc_cursor *reply, tc_error *error)
{
    const tc_status reconnected = link->channel == NULL ? reconnect(link, error) : TC_OK;
    if (reconnected != TC_OK) {
        disconnect(link);
        return reconnected;
    }
    if (link->connection.restores != link->restores_known)
        return tc_fail(error, TC_ERR_STALE, "the store has been restored from a backup");
    tc_pace_await(&link->pace);
    const tc_status status = exchange(link, &link->request, least_length, reply, error);
    if (link->channel == NULL || link->state.mark.position <= link->history.seen.mark.position ||
        remember(link, link->history.seen.restores, error) == TC_OK)
        return status;
    disconnect(link);
    return TC_ERR_UNTRUSTED;
}
