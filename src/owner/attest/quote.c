#include "owner/attest/quote.h"

#include "common/base/buffer.h"
#include "owner/support/cursor.h"
#include "owner/support/hex.h"

#include <string.h>

#define BIT(number) (UINT64_C(1) << (number))
/* Intel reserves this whole byte for modes in which the host can look in. */
#define TD_DEBUG_MODES UINT64_C(0xff)
#define TD_SEPT_VE_DISABLE BIT(28)
#define TD_MIGRATABLE BIT(29)
/* ICSSD, SERVTD_EXT, LASS, PKS, KL, TPA and PERFMON. */
#define TD_HARMLESS (BIT(16) | BIT(17) | BIT(27) | BIT(30) | BIT(31) | BIT(62) | BIT(63))

static tc_status malformed(const char *part, tc_error *error)
{
    return tc_fail(error, TC_ERR_UNTRUSTED, "the quote is malformed in its %s", part);
}

static tc_status check_header(const tc_quote_header *header, tc_error *error)
{
    if (header->version < 3 || header->version > 5)
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "the quote is of version %u; this release verifies versions 3 to 5",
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
    if (version >= 4 && !enter_certification(cursor, TC_CERTIFICATION_QE_REPORT))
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

static tc_status parse_body_type(tc_cursor *cursor, tc_quote *quote, tc_error *error)
{
    static const uint32_t sizes[] = {
        [TC_BODY_SGX] = sizeof quote->sgx,
        [TC_BODY_TDX_1_0] = sizeof quote->tdx,
        [TC_BODY_TDX_1_5] = sizeof quote->tdx + sizeof quote->tail,
    };
    const uint16_t type = tc_cursor_u16(cursor);
    const uint32_t size = tc_cursor_u32(cursor);
    if (cursor->overrun)
        return malformed("body type, which is cut short", error);
    /* Type 4 names further service TDs, so it cannot pass as type 3 with its end ignored. */
    if (type < TC_BODY_SGX || type > TC_BODY_TDX_1_5)
        return tc_fail(
            error, TC_ERR_UNTRUSTED,
            "the quote is of version 5 with a body of type %u; this release verifies types 1 to 3",
            type);
    if (size != sizes[type] || (type != TC_BODY_SGX) != quote->is_tdx)
        return malformed("body's type or size", error);
    quote->has_tail = type == TC_BODY_TDX_1_5;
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
    if (header.version == 5)
        TC_TRY(parse_body_type(&cursor, quote, error));
    if (quote->is_tdx)
        tc_cursor_copy(&cursor, &quote->tdx, sizeof quote->tdx);
    else
        tc_cursor_copy(&cursor, &quote->sgx, sizeof quote->sgx);
    if (quote->has_tail)
        tc_cursor_copy(&cursor, &quote->tail, sizeof quote->tail);
    quote->signed_length = length - cursor.left;
    const size_t rest = tc_cursor_u32(&cursor);
    if (cursor.overrun || rest > cursor.left)
        return malformed("length: it is cut short", error);
    cursor.left = rest;
    return parse_signatures(&cursor, header.version, quote, error);
}

static bool is_zero(const uint8_t *bytes, size_t length)
{
    return bytes[0] == 0 && memcmp(bytes, bytes + 1, length - 1) == 0;
}

/* The checks of Gramine's own verifier. */
static const char *sgx_flaw(uint8_t flags)
{
    if ((flags & TC_SGX_INIT_FLAG) == 0)
        return "the enclave is not initialised";
    if ((flags & TC_SGX_64_BIT_FLAG) == 0)
        return "the enclave is not in 64-bit mode";
    if ((flags & (TC_SGX_PROVISIONING_KEY_FLAG | TC_SGX_LAUNCH_KEY_FLAG)) != 0)
        return "the enclave may get the provisioning key or the launch key";
    return NULL;
}

/* The host chooses the attributes, and no register measures them. */
static const char *tdx_flaw(uint64_t attributes)
{
    if ((attributes & TD_MIGRATABLE) != 0)
        return "the guest is migratable, so a service that its host picks could export its memory";
    if ((attributes & ~(TD_DEBUG_MODES | TD_SEPT_VE_DISABLE | TD_HARMLESS)) != 0)
        return "the guest has a TD attribute that is unknown to this release";
    if ((attributes & TD_SEPT_VE_DISABLE) == 0)
        return "the guest lacks SEPT_VE_DISABLE, so its host could raise exceptions in it";
    return NULL;
}

static void describe_sgx(const tc_sgx_report *report, tc_evidence *evidence)
{
    evidence->platform = "sgx";
    /* The simulators of formats 1 and 2 set no attribute at all. */
    if (!evidence->simulated || !is_zero(report->attributes, sizeof report->attributes))
        evidence->flaw = sgx_flaw(report->attributes[0]);
    evidence->debug = (report->attributes[0] & TC_SGX_DEBUG_FLAG) != 0;
    memcpy(evidence->report_data, report->report_data, TC_REPORT_DATA_BYTES);
    tc_hex_encode(report->mrenclave, sizeof report->mrenclave, evidence->measurement);
    tc_hex_encode(report->mrenclave, sizeof report->mrenclave, evidence->identity);
}

static void add_to_identity(const uint8_t *value, size_t length, tc_evidence *evidence)
{
    char *end = strchr(evidence->identity, '\0');
    *end = ':';
    tc_hex_encode(value, length, end + 1);
}

/* MRTD covers only the firmware. RTMR1 and RTMR2 cover the kernel and what it started. */
static void describe_tdx(const tc_tdx_report *report, const tc_tdx_report_tail *tail,
                         tc_evidence *evidence)
{
    uint64_t attributes = 0;
    memcpy(&attributes, report->td_attributes, sizeof attributes);
    evidence->platform = "tdx";
    evidence->debug = (attributes & TD_DEBUG_MODES) != 0;
    evidence->flaw = tdx_flaw(attributes);
    evidence->is_guest_unmeasured = is_zero(report->rtmr[1], sizeof report->rtmr[1]) &&
                                    is_zero(report->rtmr[2], sizeof report->rtmr[2]);
    evidence->has_service_td = !is_zero(tail->mrservicetd, sizeof tail->mrservicetd);
    memcpy(evidence->report_data, report->report_data, TC_REPORT_DATA_BYTES);
    tc_hex_encode(report->mrtd, sizeof report->mrtd, evidence->measurement);
    tc_hex_encode(report->mrtd, sizeof report->mrtd, evidence->identity);
    for (size_t i = 0; i < TC_COUNT_OF(report->rtmr); i++)
        add_to_identity(report->rtmr[i], sizeof report->rtmr[i], evidence);
    if (evidence->has_service_td)
        add_to_identity(tail->mrservicetd, sizeof tail->mrservicetd, evidence);
}

void tc_quote_describe(const tc_quote *quote, tc_evidence *evidence)
{
    if (quote->is_tdx)
        describe_tdx(&quote->tdx, &quote->tail, evidence);
    else
        describe_sgx(&quote->sgx, evidence);
}
