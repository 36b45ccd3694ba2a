#include "owner/attest/quote.h"

#include "common/base/buffer.h"
#include "owner/support/cursor.h"
#include "owner/support/hex.h"

#include <string.h>

static tc_status malformed(const char *part, tc_error *error)
{
    return tc_fail(error, TC_ERR_UNTRUSTED, "the quote is malformed in its %s", part);
}

static tc_status check_header(const tc_quote_header *header, tc_error *error)
{
    if (header->version != 3 && header->version != 4)
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "the quote is of version %u; this release verifies versions 3 and 4",
                       header->version);
    if (header->key_type != TC_KEY_TYPE_P256 ||
        (header->tee != TC_TEE_SGX && (header->tee != TC_TEE_TDX || header->version == 3)) ||
        memcmp(header->vendor, TC_INTEL_VENDOR_ID, sizeof header->vendor) != 0)
        return malformed("header", error);
    return TC_OK;
}

/* Certification data always runs to the end of what holds it. */
static bool enter_certification(tc_cursor *cursor, uint16_t type)
{
    const uint16_t found = tc_cursor_u16(cursor);
    const uint32_t length = tc_cursor_u32(cursor);
    return !cursor->overrun && found == type && length == cursor->left;
}

static tc_status parse_signatures(tc_cursor *cursor, uint16_t version, tc_quote *quote,
                                  tc_error *error)
{
    quote->signature = tc_cursor_take(cursor, TC_P256_PAIR_BYTES);
    quote->attestation_key = tc_cursor_take(cursor, TC_P256_PAIR_BYTES);
    if (version == 4 && !enter_certification(cursor, TC_CERTIFICATION_QE_REPORT))
        return malformed("quoting enclave's data", error);
    tc_cursor_copy(cursor, &quote->qe_report, sizeof quote->qe_report);
    quote->qe_signature = tc_cursor_take(cursor, TC_P256_PAIR_BYTES);
    quote->authentication_length = tc_cursor_u16(cursor);
    quote->authentication = tc_cursor_take(cursor, quote->authentication_length);
    if (!enter_certification(cursor, TC_CERTIFICATION_PCK_CHAIN))
        return malformed("certification data, which must be a PCK certificate chain", error);
    quote->pck_chain = cursor->next;
    quote->pck_chain_length = cursor->left;
    return TC_OK;
}

tc_status tc_quote_parse(const uint8_t *bytes, size_t length, tc_quote *quote, tc_error *error)
{
    tc_cursor cursor = tc_cursor_over(bytes, length);
    tc_quote_header header;
    tc_cursor_copy(&cursor, &header, sizeof header);
    if (cursor.overrun)
        return malformed("header, which is cut short", error);
    TC_TRY(check_header(&header, error));

    *quote = (tc_quote){.is_tdx = header.tee == TC_TEE_TDX, .signed_bytes = bytes};
    if (quote->is_tdx)
        tc_cursor_copy(&cursor, &quote->tdx, sizeof quote->tdx);
    else
        tc_cursor_copy(&cursor, &quote->sgx, sizeof quote->sgx);
    quote->signed_length = length - cursor.left;
    const size_t rest = tc_cursor_u32(&cursor);
    if (cursor.overrun || rest > cursor.left)
        return malformed("length: it is cut short", error);
    cursor.left = rest;
    return parse_signatures(&cursor, header.version, quote, error);
}

static void describe_sgx(const tc_sgx_report *report, tc_evidence *evidence)
{
    evidence->platform = "sgx";
    evidence->debug = (report->attributes[0] & TC_SGX_DEBUG_FLAG) != 0;
    memcpy(evidence->report_data, report->report_data, TC_REPORT_DATA_BYTES);
    tc_hex_encode(report->mrenclave, sizeof report->mrenclave, evidence->measurement);
    tc_hex_encode(report->mrenclave, sizeof report->mrenclave, evidence->identity);
}

/* MRTD covers only the firmware. The registers cover the kernel and what it started. */
static void describe_tdx(const tc_tdx_report *report, tc_evidence *evidence)
{
    evidence->platform = "tdx";
    /* Intel reserves this whole byte for modes in which the host can look in. */
    evidence->debug = report->td_attributes[0] != 0;
    memcpy(evidence->report_data, report->report_data, TC_REPORT_DATA_BYTES);
    tc_hex_encode(report->mrtd, sizeof report->mrtd, evidence->measurement);
    tc_hex_encode(report->mrtd, sizeof report->mrtd, evidence->identity);
    for (size_t i = 0; i < TC_COUNT_OF(report->rtmr); i++) {
        char *end = strchr(evidence->identity, '\0');
        *end = ':';
        tc_hex_encode(report->rtmr[i], sizeof report->rtmr[i], end + 1);
    }
}

void tc_quote_describe(const tc_quote *quote, tc_evidence *evidence)
{
    if (quote->is_tdx)
        describe_tdx(&quote->tdx, evidence);
    else
        describe_sgx(&quote->sgx, evidence);
}
