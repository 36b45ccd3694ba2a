/* AES-256-GCM that neither branches nor indexes on a key or a plaintext. */
#ifndef TC_STORAGE_SEAL_H
#define TC_STORAGE_SEAL_H

#include "trusted/oblivious/scalar.h"
#include "trusted/storage/store.h"

#define TC_TAG_BYTES 16

/* Never the same twice under one key. */
typedef struct {
    uint32_t words[3];
} tc_nonce;

/* Encrypts `length` bytes in place, puts the tag after them, and declassifies both. */
void tc_seal(const uint8_t key[TC_KEY_BYTES], tc_nonce nonce, uint8_t *bytes, size_t length);

/* Decrypts `length` bytes in place and marks them secret, or wipes them if the tag that follows
 * them is wrong. */
TC_MUST_USE bool tc_unseal(const uint8_t key[TC_KEY_BYTES], tc_nonce nonce, uint8_t *bytes,
                           size_t length);

/* HMAC-SHA-256, declassified. */
void tc_mac_make(const uint8_t key[TC_KEY_BYTES], const void *bytes, size_t length,
                 uint8_t mac[TC_HASH_BYTES]);
TC_MUST_USE bool tc_mac_is_right(const uint8_t key[TC_KEY_BYTES], const void *bytes, size_t length,
                                 const uint8_t mac[TC_HASH_BYTES]);

#endif
