/* The store's key under a platform's key. Losing it costs only an unattended restart. */
#include "trusted/storage/state.h"

#include <string.h>

#define NAME "sealed-key"

typedef struct {
    uint8_t salt[TC_SALT_BYTES];
    uint8_t sealed[TC_KEY_BYTES + TC_TAG_BYTES];
} sealed_key;

static void derive_wrapping_key(const uint8_t *sealing_key, const uint8_t *identity,
                                const sealed_key *copy, uint8_t wrapping_key[TC_KEY_BYTES])
{
    uint8_t salt[TC_STORE_IDENTITY_BYTES + TC_SALT_BYTES];
    memcpy(salt, identity, TC_STORE_IDENTITY_BYTES);
    memcpy(salt + TC_STORE_IDENTITY_BYTES, copy->salt, TC_SALT_BYTES);
    tc_derive_key(sealing_key, TC_KEY_BYTES, salt, sizeof salt, "timeclave sealed key 1",
                  wrapping_key);
}

tc_status tc_store_seal_key(tc_store *store, const uint8_t sealing_key[TC_KEY_BYTES],
                            tc_error *error)
{
    if (store->read_only)
        return tc_store_may_change(store, error);
    sealed_key copy;
    uint8_t wrapping_key[TC_KEY_BYTES];
    tc_random_bytes(copy.salt, sizeof copy.salt);
    derive_wrapping_key(sealing_key, store->header.identity, &copy, wrapping_key);
    memcpy(copy.sealed, store->keys.owner, TC_KEY_BYTES);
    tc_seal(wrapping_key, (tc_nonce){0}, copy.sealed, TC_KEY_BYTES);
    tc_wipe(wrapping_key, sizeof wrapping_key);

    TC_SCOPED(tc_file_close) tc_file file = {0};
    TC_TRY(tc_file_open(&file, store->directory, NAME, O_RDWR | O_CREAT, error));
    TC_TRY(tc_file_write_at(&file, 0, &copy, sizeof copy, error));
    return tc_file_cut(&file, sizeof copy, error);
}

tc_status tc_store_unseal_key(const char *directory, const uint8_t sealing_key[TC_KEY_BYTES],
                              uint8_t key[TC_KEY_BYTES], tc_error *error)
{
    uint8_t identity[TC_STORE_IDENTITY_BYTES];
    TC_TRY(tc_store_identify(directory, identity, error));
    TC_SCOPED(tc_file_close) tc_file file = {0};
    TC_TRY(tc_file_open(&file, directory, NAME, O_RDONLY, error));
    sealed_key copy = {0};
    const tc_status status = tc_file_read_whole(&file, &copy, sizeof copy, error);
    if (status == TC_ERR_IO)
        return status;

    uint8_t wrapping_key[TC_KEY_BYTES];
    derive_wrapping_key(sealing_key, identity, &copy, wrapping_key);
    const bool opened =
        status == TC_OK && tc_unseal(wrapping_key, (tc_nonce){0}, copy.sealed, TC_KEY_BYTES);
    tc_wipe(wrapping_key, sizeof wrapping_key);
    if (!opened)
        return tc_fail(error, TC_ERR_WRONG_KEY,
                       "%s is damaged, or was sealed by another machine or release", file.path);
    memcpy(key, copy.sealed, TC_KEY_BYTES);
    tc_wipe(&copy, sizeof copy);
    return TC_OK;
}
