/* ECDSA over P-256 and SHA-256, with keys and signatures as DCAP lays them out. */
#ifndef TC_ATTEST_SIGNATURE_H
#define TC_ATTEST_SIGNATURE_H

#include "owner/attest/dcap.h"

#include <openssl/types.h>
#include <stdbool.h>
#include <stddef.h>

/* False for a NULL key. */
bool tc_signature_holds(EVP_PKEY *key, const void *bytes, size_t length,
                        const uint8_t signature[TC_P256_PAIR_BYTES]);
bool tc_signature_holds_raw(const uint8_t key[TC_P256_PAIR_BYTES], const void *bytes, size_t length,
                            const uint8_t signature[TC_P256_PAIR_BYTES]);

#endif
