#include "host/simulator/signer.h"

#include "common/base/crypto.h"

#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <string.h>

/* TC_SIGNER_VALID_FROM and TC_SIGNER_VALID_UNTIL. */
#define NOT_BEFORE "200101000000Z"
#define NOT_AFTER "491231000000Z"

static void require(bool succeeded)
{
    if (!succeeded)
        tc_panic("OpenSSL could not make a key, a certificate or a signature");
}

static void add_extension(X509 *certificate, X509 *issuer, int32_t nid, const char *value)
{
    X509V3_CTX context = {0};
    X509V3_set_ctx(&context, issuer, certificate, NULL, NULL, 0);
    X509_EXTENSION *extension = X509V3_EXT_conf_nid(NULL, &context, nid, value);
    require(extension != NULL && X509_add_ext(certificate, extension, -1) == 1);
    X509_EXTENSION_free(extension);
}

static X509 *draft_certificate(const char *common_name, EVP_PKEY *key)
{
    uint64_t serial = 0;
    tc_random_bytes(&serial, sizeof serial);
    X509 *draft = X509_new();
    require(draft != NULL && X509_set_version(draft, X509_VERSION_3) == 1 &&
            ASN1_INTEGER_set_uint64(X509_get_serialNumber(draft), serial | 1) == 1 &&
            X509_NAME_add_entry_by_NID(X509_get_subject_name(draft), NID_commonName, MBSTRING_ASC,
                                       (const uint8_t *)common_name, -1, -1, 0) == 1 &&
            ASN1_TIME_set_string(X509_getm_notBefore(draft), NOT_BEFORE) == 1 &&
            ASN1_TIME_set_string(X509_getm_notAfter(draft), NOT_AFTER) == 1 &&
            X509_set_pubkey(draft, key) == 1);
    return draft;
}

tc_signer tc_signer_create(const char *common_name, const tc_signer *issuer, bool is_authority,
                           X509_EXTENSION *extension)
{
    tc_signer signer = {.key = EVP_EC_gen("P-256")};
    require(signer.key != NULL);
    X509 *draft = signer.certificate = draft_certificate(common_name, signer.key);
    const tc_signer parent = issuer != NULL ? *issuer : signer;
    require(X509_set_issuer_name(draft, X509_get_subject_name(parent.certificate)) == 1);
    add_extension(draft, parent.certificate, NID_basic_constraints,
                  is_authority ? "critical,CA:TRUE" : "critical,CA:FALSE");
    add_extension(draft, parent.certificate, NID_key_usage,
                  is_authority ? "critical,keyCertSign,cRLSign" : "critical,digitalSignature");
    add_extension(draft, parent.certificate, NID_subject_key_identifier, "hash");
    add_extension(draft, parent.certificate, NID_authority_key_identifier, "keyid:always");
    require(extension == NULL || X509_add_ext(draft, extension, -1) == 1);
    require(X509_sign(draft, parent.key, EVP_sha256()) > 0);
    return signer;
}

void tc_signer_free(tc_signer *signer)
{
    EVP_PKEY_free(signer->key);
    X509_free(signer->certificate);
    *signer = (tc_signer){0};
}

void tc_signer_public_key(const tc_signer *signer, uint8_t key[TC_P256_PAIR_BYTES])
{
    uint8_t point[1 + TC_P256_PAIR_BYTES];
    size_t length = 0;
    require(EVP_PKEY_get_octet_string_param(signer->key, OSSL_PKEY_PARAM_ENCODED_PUBLIC_KEY, point,
                                            sizeof point, &length) == 1 &&
            length == sizeof point);
    memcpy(key, point + 1, TC_P256_PAIR_BYTES);
}

void tc_signer_sign(const tc_signer *signer, const void *bytes, size_t length,
                    uint8_t signature[TC_P256_PAIR_BYTES])
{
    uint8_t der[TC_P256_PAIR_BYTES + 16];
    size_t der_length = sizeof der;
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    require(context != NULL &&
            EVP_DigestSignInit(context, NULL, EVP_sha256(), NULL, signer->key) == 1 &&
            EVP_DigestSign(context, der, &der_length, bytes, length) == 1);
    EVP_MD_CTX_free(context);
    const uint8_t *next = der;
    ECDSA_SIG *pair = d2i_ECDSA_SIG(NULL, &next, (int64_t)der_length);
    require(pair != NULL &&
            BN_bn2binpad(ECDSA_SIG_get0_r(pair), signature, TC_P256_NUMBER_BYTES) > 0 &&
            BN_bn2binpad(ECDSA_SIG_get0_s(pair), signature + TC_P256_NUMBER_BYTES,
                         TC_P256_NUMBER_BYTES) > 0);
    ECDSA_SIG_free(pair);
}

static void drain(BIO *memory, tc_buffer *buffer)
{
    char *bytes = NULL;
    const size_t length = (size_t)BIO_get_mem_data(memory, &bytes);
    tc_buffer_put(buffer, bytes, length);
    BIO_free(memory);
}

void tc_signer_put_pem(const tc_signer *signer, tc_buffer *pem)
{
    BIO *memory = BIO_new(BIO_s_mem());
    require(memory != NULL && PEM_write_bio_X509(memory, signer->certificate) == 1);
    drain(memory, pem);
}

void tc_signer_put_crl(const tc_signer *signer, const tc_signer *revoked, tc_buffer *der)
{
    X509 *own = signer->certificate;
    X509_CRL *list = X509_CRL_new();
    BIO *memory = BIO_new(BIO_s_mem());
    require(list != NULL && memory != NULL && X509_CRL_set_version(list, X509_CRL_VERSION_2) == 1 &&
            X509_CRL_set_issuer_name(list, X509_get_subject_name(own)) == 1 &&
            X509_CRL_set1_lastUpdate(list, X509_get0_notBefore(own)) == 1 &&
            X509_CRL_set1_nextUpdate(list, X509_get0_notAfter(own)) == 1);
    if (revoked != NULL) {
        X509_REVOKED *entry = X509_REVOKED_new();
        ASN1_INTEGER *serial = X509_get_serialNumber(revoked->certificate);
        require(entry != NULL && X509_REVOKED_set_serialNumber(entry, serial) == 1 &&
                X509_REVOKED_set_revocationDate(entry, X509_getm_notBefore(own)) == 1 &&
                X509_CRL_add0_revoked(list, entry) == 1);
    }
    require(X509_CRL_sign(list, signer->key, EVP_sha256()) > 0 &&
            i2d_X509_CRL_bio(memory, list) == 1);
    X509_CRL_free(list);
    drain(memory, der);
}
