#include "common/base/crypto.h"

#include "common/base/status.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/kdf.h>
#include <openssl/rand.h>
#include <stdbool.h>
#include <string.h>

void tc_random_bytes(void *bytes, size_t length)
{
    if (RAND_bytes_ex(NULL, bytes, length, 0) != 1)
        tc_panic("the random generator failed");
}

void tc_sha256(const void *bytes, size_t length, uint8_t hash[TC_HASH_BYTES])
{
    if (EVP_Digest(bytes, length, hash, NULL, EVP_sha256(), NULL) != 1)
        tc_panic("SHA-256 failed");
}

void tc_hmac_sha256(const uint8_t key[TC_KEY_BYTES], const void *bytes, size_t length,
                    uint8_t mac[TC_HASH_BYTES])
{
    if (HMAC(EVP_sha256(), key, TC_KEY_BYTES, bytes, length, mac, NULL) == NULL)
        tc_panic("HMAC failed");
}

void tc_derive_key(const void *secret, size_t secret_length, const void *salt, size_t salt_length,
                   const char *purpose, uint8_t key[TC_KEY_BYTES])
{
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_id(EVP_PKEY_HKDF, NULL);
    size_t key_length = TC_KEY_BYTES;
    const bool derived = context != NULL && EVP_PKEY_derive_init(context) == 1 &&
                         EVP_PKEY_CTX_set_hkdf_md(context, EVP_sha256()) == 1 &&
                         EVP_PKEY_CTX_set1_hkdf_key(context, secret, (int32_t)secret_length) == 1 &&
                         (salt_length == 0 ||
                          EVP_PKEY_CTX_set1_hkdf_salt(context, salt, (int32_t)salt_length) == 1) &&
                         EVP_PKEY_CTX_add1_hkdf_info(context, (const uint8_t *)purpose,
                                                     (int32_t)strlen(purpose)) == 1 &&
                         EVP_PKEY_derive(context, key, &key_length) == 1;
    EVP_PKEY_CTX_free(context);
    if (!derived)
        tc_panic("HKDF failed");
}

void tc_wipe(void *bytes, size_t length)
{
    OPENSSL_cleanse(bytes, length);
}

__attribute__((noinline)) void tc_wipe_stack(void)
{
    uint8_t below[64 << 10]; /* tests/e2e/test_erasure.py checks that this is enough */
    explicit_bzero(below, sizeof below);
}
