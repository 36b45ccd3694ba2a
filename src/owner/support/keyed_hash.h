/* SipHash, from OpenSSL: quick on short inputs, and unpredictable without the key. */
#ifndef TC_SUPPORT_KEYED_HASH_H
#define TC_SUPPORT_KEYED_HASH_H

#include <stddef.h>
#include <stdint.h>

#define TC_HASH_KEY_BYTES 16

typedef struct {
    uint64_t words[2];
} tc_keyed_hash;

/* Starts as {0}. For one thread. */
typedef struct {
    struct evp_mac_ctx_st *state;
} tc_keyed_hasher;

void tc_keyed_hasher_free(tc_keyed_hasher *hasher);
tc_keyed_hash tc_keyed_hash_of(tc_keyed_hasher *hasher, const uint8_t key[TC_HASH_KEY_BYTES],
                               const void *bytes, size_t length);

#endif
