#include "owner/support/keyed_hash.h"

#include "common/base/status.h"

#include <openssl/evp.h>

void tc_keyed_hasher_free(tc_keyed_hasher *hasher)
{
    EVP_MAC_CTX_free(hasher->state);
    hasher->state = NULL;
}

tc_keyed_hash tc_keyed_hash_of(tc_keyed_hasher *hasher, const uint8_t key[TC_HASH_KEY_BYTES],
                               const void *bytes, size_t length)
{
    if (hasher->state == NULL) {
        EVP_MAC *siphash = EVP_MAC_fetch(NULL, "SIPHASH", NULL);
        hasher->state = siphash == NULL ? NULL : EVP_MAC_CTX_new(siphash);
        EVP_MAC_free(siphash);
    }
    tc_keyed_hash hash;
    size_t written = 0;
    if (hasher->state == NULL || EVP_MAC_init(hasher->state, key, TC_HASH_KEY_BYTES, NULL) != 1 ||
        EVP_MAC_update(hasher->state, bytes, length) != 1 ||
        EVP_MAC_final(hasher->state, (uint8_t *)hash.words, &written, sizeof hash.words) != 1)
        tc_panic("SipHash failed");
    return hash;
}
