/* Reading a DCAP quote. Nothing here checks a signature. */
#ifndef TC_ATTEST_QUOTE_H
#define TC_ATTEST_QUOTE_H

#include "common/base/status.h"
#include "owner/attest/dcap.h"
#include "owner/attest/evidence.h"

#include <stddef.h>

/* The pointers are into the quote's bytes. */
typedef struct {
    bool is_tdx;
    union {
        tc_sgx_report sgx;
        tc_tdx_report tdx;
    };
    bool has_tail;
    tc_tdx_report_tail tail; /* else zeros */
    const uint8_t *signed_bytes;
    size_t signed_length;
    const uint8_t *signature;
    const uint8_t *attestation_key;
    tc_sgx_report qe_report;
    const uint8_t *qe_signature;
    const uint8_t *authentication;
    size_t authentication_length;
    const uint8_t *pck_chain;
    size_t pck_chain_length;
} tc_quote;

/* Ignores what follows the quote's own length, since platforms pad. */
TC_MUST_USE tc_status tc_quote_parse(const uint8_t *bytes, size_t length, tc_quote *quote,
                                     tc_error *error);

/* Fills in what the quote claims of its enclave, given `evidence->simulated`. */
void tc_quote_describe(const tc_quote *quote, tc_evidence *evidence);

#endif
