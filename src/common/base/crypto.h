/* Thin wrappers over OpenSSL. None can fail on valid arguments, so a failure ends the process. */
#ifndef TC_BASE_CRYPTO_H
#define TC_BASE_CRYPTO_H

#include <stddef.h>
#include <stdint.h>

#define TC_KEY_BYTES 32
#define TC_HASH_BYTES 32

void tc_random_bytes(void *bytes, size_t length);
void tc_sha256(const void *bytes, size_t length, uint8_t hash[TC_HASH_BYTES]);
void tc_hmac_sha256(const uint8_t key[TC_KEY_BYTES], const void *bytes, size_t length,
                    uint8_t mac[TC_HASH_BYTES]);
/* HKDF-SHA-256. `purpose` keeps keys for different jobs apart. The salt may be empty. */
void tc_derive_key(const void *secret, size_t secret_length, const void *salt, size_t salt_length,
                   const char *purpose, uint8_t key[TC_KEY_BYTES]);
void tc_wipe(void *bytes, size_t length);
/* Wipes what the caller's callees have left on the stack. */
void tc_wipe_stack(void);

#endif
