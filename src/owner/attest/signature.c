#include "owner/attest/signature.h"

#include "common/base/status.h"

#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/evp.h>
#include <string.h>

bool tc_signature_holds(EVP_PKEY *key, const void *bytes, size_t length,
                        const uint8_t signature[TC_P256_PAIR_BYTES])
{
    ECDSA_SIG *pair = ECDSA_SIG_new();
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    if (pair == NULL || context == NULL ||
        ECDSA_SIG_set0(pair, BN_bin2bn(signature, TC_P256_NUMBER_BYTES, NULL),
                       BN_bin2bn(signature + TC_P256_NUMBER_BYTES, TC_P256_NUMBER_BYTES, NULL)) !=
            1)
        tc_panic("out of memory");
    uint8_t *der = NULL;
    const int32_t der_length = i2d_ECDSA_SIG(pair, &der);
    const bool holds = key != NULL && der_length > 0 &&
                       EVP_DigestVerifyInit(context, NULL, EVP_sha256(), NULL, key) == 1 &&
                       EVP_DigestVerify(context, der, (size_t)der_length, bytes, length) == 1;
    OPENSSL_free(der);
    EVP_MD_CTX_free(context);
    ECDSA_SIG_free(pair);
    return holds;
}

bool tc_signature_holds_raw(const uint8_t key[TC_P256_PAIR_BYTES], const void *bytes, size_t length,
                            const uint8_t signature[TC_P256_PAIR_BYTES])
{
    char curve[] = "P-256";
    uint8_t point[1 + TC_P256_PAIR_BYTES] = {POINT_CONVERSION_UNCOMPRESSED};
    memcpy(point + 1, key, TC_P256_PAIR_BYTES);
    OSSL_PARAM parts[] = {
        OSSL_PARAM_utf8_string(OSSL_PKEY_PARAM_GROUP_NAME, curve, sizeof curve - 1),
        OSSL_PARAM_octet_string(OSSL_PKEY_PARAM_PUB_KEY, point, sizeof point), OSSL_PARAM_END};
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, "EC", NULL);
    EVP_PKEY *public_key = NULL;
    const bool holds = context != NULL && EVP_PKEY_fromdata_init(context) == 1 &&
                       EVP_PKEY_fromdata(context, &public_key, EVP_PKEY_PUBLIC_KEY, parts) == 1 &&
                       tc_signature_holds(public_key, bytes, length, signature);
    EVP_PKEY_free(public_key);
    EVP_PKEY_CTX_free(context);
    return holds;
}
