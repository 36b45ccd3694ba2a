#include "owner/client/connection/history.h"

#include "common/base/memory.h"
#include "owner/support/hex.h"
#include "owner/support/private_file.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#define PLACE_HASH_BYTES 16
#define ACCEPT_HINT "If that is deliberate, run one command with --accept-restore"

/* A file's name ends in what it holds, and the version of that. A pin has no identity. Returns -1
 * if the file cannot be opened. */
static int32_t open_record(const char *place, const uint8_t *identity, const char *ending,
                           int32_t flags)
{
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    tc_error ignored;
    if (tc_home_path(TC_HOME_STATE, &path, &ignored) != TC_OK)
        return -1;
    uint8_t hash[TC_HASH_BYTES];
    char digits[2 * TC_HASH_BYTES + 1];
    tc_sha256(place, strlen(place), hash);
    tc_hex_encode(hash, PLACE_HASH_BYTES, digits);
    tc_buffer_put_text(&path, digits);
    if (identity != NULL) {
        tc_hex_encode(identity, TC_IDENTITY_BYTES, digits);
        tc_buffer_printf(&path, "-%s", digits);
    }
    tc_buffer_put_text(&path, ending);
    if ((flags & O_CREAT) != 0 && tc_make_parents(tc_buffer_text(&path), &ignored) != TC_OK)
        return -1;
    return open(tc_buffer_text(&path), flags | O_CLOEXEC, 0600);
}

/* For reading alone, if it cannot be written. */
static int32_t open_for_store(const tc_client_options *options, const uint8_t *identity,
                              const char *ending)
{
    TC_SCOPED(tc_free_pointer)
    char *directory = options->store == NULL ? NULL : realpath(options->store, NULL);
    const char *place = options->store == NULL ? options->server : options->store;
    if (directory != NULL)
        place = directory;
    const int32_t file = open_record(place, identity, ending, O_RDWR | O_CREAT);
    return file >= 0 ? file : open_record(place, identity, ending, O_RDONLY);
}

int32_t tc_history_open_sizes(const tc_client_options *options,
                              const uint8_t identity[TC_IDENTITY_BYTES])
{
    return open_for_store(options, identity, ".sizes1");
}

void tc_history_open(tc_history *history, const tc_client_options *options,
                     const uint8_t identity[TC_IDENTITY_BYTES])
{
    history->file = open_for_store(options, identity, ".mark1");
    history->has_file = history->file >= 0;
    history->is_saved = history->has_file;
}

void tc_history_close(tc_history *history)
{
    if (history->has_file)
        (void)close(history->file);
    *history = (tc_history){0};
}

static bool read_record(int32_t file, void *record, size_t length)
{
    return pread(file, record, length, 0) == (ssize_t)length;
}

static bool write_record(int32_t file, const void *record, size_t length)
{
    return pwrite(file, record, length, 0) == (ssize_t)length;
}

tc_history_record tc_history_read(const tc_history *history)
{
    if (!history->has_file)
        return history->seen;
    tc_history_record saved;
    (void)flock(history->file, LOCK_SH);
    const bool is_read = read_record(history->file, &saved, sizeof saved);
    (void)flock(history->file, LOCK_UN);
    return is_read ? saved : history->seen;
}

static bool is_older(const tc_history_record *record, const tc_history_record *other)
{
    return record->restores != other->restores ? record->restores < other->restores
                                               : record->mark.position < other->mark.position;
}

/* Not synced: after a power cut the file is at worst older, and so less strict. */
static bool save(tc_history *history, const tc_history_record *record)
{
    tc_history_record saved;
    if (!read_record(history->file, &saved, sizeof saved) || is_older(&saved, record)) {
        history->is_saved = write_record(history->file, record, sizeof *record);
        return true;
    }
    return is_older(record, &saved) || memcmp(&saved, record, sizeof saved) == 0;
}

bool tc_history_advance(tc_history *history, const tc_history_record *record)
{
    bool agrees = true;
    if (history->has_file) {
        (void)flock(history->file, LOCK_EX);
        agrees = save(history, record);
        (void)flock(history->file, LOCK_UN);
    }
    if (agrees)
        history->seen = *record;
    return agrees;
}

tc_status tc_history_refuse(const char *place, const tc_history_mark *required,
                            const tc_history_mark *newest, tc_error *error)
{
    if (newest->position < required->position)
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "the store at %s was rolled back: its log ends at position %" PRIu64
                       ", and this machine has seen position %" PRIu64 ". " ACCEPT_HINT,
                       place, newest->position, required->position);
    return tc_fail(error, TC_ERR_UNTRUSTED,
                   "the store at %s was forked: up to position %" PRIu64
                   " its log differs from the one that this machine has seen. " ACCEPT_HINT,
                   place, required->position);
}

tc_status tc_history_check_pin(const char *server, const tc_status_reply *found, tc_error *error)
{
    const int32_t file = open_record(server, NULL, ".pin1", O_RDONLY);
    if (file < 0)
        return TC_OK;
    uint8_t pinned[TC_IDENTITY_BYTES];
    const bool is_pinned = read_record(file, pinned, sizeof pinned);
    (void)close(file);
    if (!is_pinned || (found->exists && memcmp(pinned, found->identity, sizeof pinned) == 0))
        return TC_OK;
    char digits[2 * TC_IDENTITY_BYTES + 1];
    tc_hex_encode(pinned, sizeof pinned, digits);
    return tc_fail(error, TC_ERR_UNTRUSTED,
                   "%s used to hold store %s, and now holds %s. " ACCEPT_HINT, server, digits,
                   found->exists ? "another" : "none");
}

void tc_history_pin(const char *server, const uint8_t identity[TC_IDENTITY_BYTES])
{
    const int32_t file = open_record(server, NULL, ".pin1", O_WRONLY | O_CREAT);
    if (file < 0)
        return;
    (void)write_record(file, identity, TC_IDENTITY_BYTES);
    (void)close(file);
}
