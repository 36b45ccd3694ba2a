/* The files that hold an owner's key or a credential: one line of text each. */
#ifndef TC_CLIENT_KEYS_H
#define TC_CLIENT_KEYS_H

#include "common/wire/messages.h"

/* Starts as {0}. Free it after a failure too. */
typedef struct {
    uint8_t secret[TC_KEY_BYTES];
    char *path;
    bool is_new;
} tc_key;

void tc_key_free(tc_key *key);

/* With no `path`, these use the file under $XDG_CONFIG_HOME that is named by the identity. */
TC_MUST_USE tc_status tc_key_load_owner(const char *path, const uint8_t identity[TC_IDENTITY_BYTES],
                                        tc_key *key, tc_error *error);
/* Draws a key and saves it, unless the file holds one already. `store` is a directory that the file
 * must not lie in, or NULL. */
TC_MUST_USE tc_status tc_key_make_owner(const char *path, const char *store,
                                        const uint8_t identity[TC_IDENTITY_BYTES], tc_key *key,
                                        tc_error *error);

/* A credential names its store, and is refused for any other. */
TC_MUST_USE tc_status tc_key_load_credential(const char *path,
                                             const uint8_t identity[TC_IDENTITY_BYTES], tc_key *key,
                                             tc_error *error);
TC_MUST_USE tc_status tc_key_make_credential(const char *path,
                                             const uint8_t identity[TC_IDENTITY_BYTES], tc_key *key,
                                             tc_error *error);

/* Removes the file of a key that was just made and is surely of no use. */
void tc_key_discard(const tc_key *key);

#endif
