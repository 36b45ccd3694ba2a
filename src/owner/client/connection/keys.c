#include "owner/client/connection/keys.h"

#include "common/base/memory.h"
#include "owner/support/hex.h"
#include "owner/support/private_file.h"

#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define OWNER_KIND "timeclave-owner-key-"
#define CREDENTIAL_KIND "timeclave-credential-"
#define OWNER_PREFIX OWNER_KIND "1 "
#define CREDENTIAL_PREFIX CREDENTIAL_KIND "1 "

enum {
    SECRET_DIGITS = 2 * TC_KEY_BYTES,
    IDENTITY_DIGITS = 2 * TC_IDENTITY_BYTES,
    LINE_BYTES = 256
};

typedef struct {
    char text[LINE_BYTES];
} key_line;

static void wipe_line(key_line *line)
{
    tc_wipe(line, sizeof *line);
}

void tc_key_free(tc_key *key)
{
    free(key->path);
    tc_wipe(key, sizeof *key);
}

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static bool is_newer(const char *text, const char *kind)
{
    return starts_with(text, kind) && strtol(text + strlen(kind), NULL, 10) > 1;
}

static tc_status read_line(const char *path, key_line *line, tc_error *error)
{
    const int32_t file = open(path, O_RDONLY | O_CLOEXEC);
    const bool is_read = file >= 0 && read(file, line->text, sizeof line->text - 1) >= 0;
    const tc_status status = is_read ? TC_OK : tc_fail_errno(error, "cannot read %s", path);
    if (file >= 0)
        (void)close(file);
    if (is_newer(line->text, OWNER_KIND) || is_newer(line->text, CREDENTIAL_KIND))
        return tc_fail(error, TC_ERR_VERSION, "%s was written by a newer release", path);
    return status;
}

/* The line is `prefix`, then the secret in hex. */
static bool parse_line(const key_line *line, const char *prefix, tc_key *key)
{
    const char *digits = line->text + strlen(prefix);
    const char *rest = digits + SECRET_DIGITS;
    return starts_with(line->text, prefix) &&
           tc_hex_decode(digits, SECRET_DIGITS, key->secret, TC_KEY_BYTES) &&
           rest[strspn(rest, " \r\n")] == '\0';
}

static tc_status draw_and_save(const char *prefix, tc_key *key, tc_error *error)
{
    tc_random_bytes(key->secret, sizeof key->secret);
    TC_SCOPED(wipe_line) key_line line = {0};
    char *digits = stpcpy(line.text, prefix);
    tc_hex_encode(key->secret, sizeof key->secret, digits);
    digits[SECRET_DIGITS] = '\n';

    TC_SCOPED(tc_new_file_end) tc_new_file file = {0};
    TC_TRY(tc_new_file_begin(&file, key->path, error));
    TC_TRY(tc_new_file_write(&file, 0, line.text, strlen(line.text), error));
    TC_TRY(tc_new_file_publish(&file, strlen(line.text), error));
    key->is_new = true;
    return TC_OK;
}

static tc_status find_owner_file(const char *path, const uint8_t identity[TC_IDENTITY_BYTES],
                                 tc_key *key, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer usual = {0};
    if (path == NULL) {
        if (tc_home_path(TC_HOME_CONFIG, &usual, error) != TC_OK)
            return tc_error_prefix(error, "name the owner's key with --key");
        char name[IDENTITY_DIGITS + 1];
        tc_hex_encode(identity, TC_IDENTITY_BYTES, name);
        tc_buffer_printf(&usual, "%s.key", name);
        path = tc_buffer_text(&usual);
    }
    key->path = tc_text_copy(path, strlen(path));
    return TC_OK;
}

static tc_status read_owner_file(tc_key *key, tc_error *error)
{
    TC_SCOPED(wipe_line) key_line line = {0};
    TC_TRY(read_line(key->path, &line, error));
    if (parse_line(&line, OWNER_PREFIX, key))
        return TC_OK;
    return tc_fail(error, TC_ERR_WRONG_KEY, "%s is not an owner's key%s", key->path,
                   starts_with(line.text, CREDENTIAL_PREFIX) ? "; give it with --credential" : "");
}

tc_status tc_key_load_owner(const char *path, const uint8_t identity[TC_IDENTITY_BYTES],
                            tc_key *key, tc_error *error)
{
    TC_TRY(find_owner_file(path, identity, key, error));
    if (path == NULL && access(key->path, F_OK) != 0)
        return tc_fail(error, TC_ERR_WRONG_KEY,
                       "this store's key is not at %s; name it with --key, or a credential with "
                       "--credential",
                       key->path);
    return read_owner_file(key, error);
}

static bool lies_in(const char *path, const char *directory)
{
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(path, strlen(path));
    TC_SCOPED(tc_free_pointer) char *inner = realpath(dirname(copy), NULL);
    TC_SCOPED(tc_free_pointer) char *outer = realpath(directory, NULL);
    return inner != NULL && outer != NULL && starts_with(inner, outer) &&
           (inner[strlen(outer)] == '/' || inner[strlen(outer)] == '\0');
}

tc_status tc_key_make_owner(const char *path, const char *store,
                            const uint8_t identity[TC_IDENTITY_BYTES], tc_key *key, tc_error *error)
{
    TC_TRY(find_owner_file(path, identity, key, error));
    if (path == NULL)
        TC_TRY(tc_make_parents(key->path, error));
    if (store != NULL && lies_in(key->path, store))
        return tc_fail(error, TC_ERR_USAGE, "the key %s must not lie inside the store %s",
                       key->path, store);
    if (access(key->path, F_OK) == 0)
        return read_owner_file(key, error);
    return draw_and_save(OWNER_PREFIX, key, error);
}

static key_line credential_prefix(const uint8_t identity[TC_IDENTITY_BYTES])
{
    key_line prefix = {0};
    char *digits = stpcpy(prefix.text, CREDENTIAL_PREFIX);
    tc_hex_encode(identity, TC_IDENTITY_BYTES, digits);
    digits[IDENTITY_DIGITS] = ' ';
    return prefix;
}

tc_status tc_key_load_credential(const char *path, const uint8_t identity[TC_IDENTITY_BYTES],
                                 tc_key *key, tc_error *error)
{
    TC_SCOPED(wipe_line) key_line line = {0};
    TC_TRY(read_line(path, &line, error));
    const key_line prefix = credential_prefix(identity);
    if (parse_line(&line, prefix.text, key))
        return TC_OK;
    if (starts_with(line.text, CREDENTIAL_PREFIX) && !starts_with(line.text, prefix.text))
        return tc_fail(error, TC_ERR_WRONG_KEY, "the credential %s is for another store", path);
    return tc_fail(error, TC_ERR_WRONG_KEY, "%s is not a credential%s", path,
                   starts_with(line.text, OWNER_PREFIX) ? "; give it with --key" : "");
}

tc_status tc_key_make_credential(const char *path, const uint8_t identity[TC_IDENTITY_BYTES],
                                 tc_key *key, tc_error *error)
{
    key->path = tc_text_copy(path, strlen(path));
    return draw_and_save(credential_prefix(identity).text, key, error);
}

void tc_key_discard(const tc_key *key)
{
    if (key->is_new)
        (void)unlink(key->path);
}
