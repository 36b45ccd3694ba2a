/* Fresh P-256 keys with certificates, for the simulator. All that they sign is valid
 * from 2020 to 2049, so that nothing here reads the host's clock. */
#ifndef TC_SIMULATOR_SIGNER_H
#define TC_SIMULATOR_SIGNER_H

#include "common/base/buffer.h"
#include "owner/attest/dcap.h"

#include <openssl/x509.h>

#define TC_SIGNER_VALID_FROM "2020-01-01T00:00:00Z"
#define TC_SIGNER_VALID_UNTIL "2049-12-31T00:00:00Z"

typedef struct {
    EVP_PKEY *key;
    X509 *certificate;
} tc_signer;

/* With no issuer, the certificate signs itself. `extension` may be NULL. */
tc_signer tc_signer_create(const char *common_name, const tc_signer *issuer, bool is_authority,
                           X509_EXTENSION *extension);
void tc_signer_free(tc_signer *signer);

void tc_signer_public_key(const tc_signer *signer, uint8_t key[TC_P256_PAIR_BYTES]);
void tc_signer_sign(const tc_signer *signer, const void *bytes, size_t length,
                    uint8_t signature[TC_P256_PAIR_BYTES]);

/* These append. The revocation list names `revoked`, or is empty if that is NULL. */
void tc_signer_put_pem(const tc_signer *signer, tc_buffer *pem);
void tc_signer_put_crl(const tc_signer *signer, const tc_signer *revoked, tc_buffer *der);

#endif
