#include "owner/attest/pck.h"

#include "common/base/crypto.h"
#include "owner/support/hex.h"

#include <stdio.h>
#include <string.h>

#define INTEL_ROOT_SHA256 "44a0196b2b99f889b8e149e95b807a350e7424964399e885a7cbb8ccfab674d3"

typedef ASN1_SEQUENCE_ANY sequence;

static void free_sequence(sequence **items)
{
    sk_ASN1_TYPE_pop_free(*items, ASN1_TYPE_free);
}

static void free_value(ASN1_TYPE **value)
{
    ASN1_TYPE_free(*value);
}

static sequence *read_sequence(const ASN1_STRING *der)
{
    const uint8_t *next = ASN1_STRING_get0_data(der);
    return d2i_ASN1_SEQUENCE_ANY(NULL, &next, ASN1_STRING_length(der));
}

static sequence *sequence_in(const ASN1_TYPE *value)
{
    return value != NULL && value->type == V_ASN1_SEQUENCE ? read_sequence(value->value.sequence)
                                                           : NULL;
}

static bool is_oid(const ASN1_OBJECT *object, const char *oid)
{
    char text[64];
    return OBJ_obj2txt(text, sizeof text, object, 1) > 0 && strcmp(text, oid) == 0;
}

/* The value of the (OID, value) pair whose OID is PARENT.ARC, for the caller to free; or NULL. */
static ASN1_TYPE *member(const sequence *pairs, const char *parent, uint32_t arc)
{
    char oid[64];
    (void)snprintf(oid, sizeof oid, "%s.%u", parent, arc);
    for (int32_t i = 0; i < sk_ASN1_TYPE_num(pairs); i++) {
        TC_SCOPED(free_sequence) sequence *pair = sequence_in(sk_ASN1_TYPE_value(pairs, i));
        const ASN1_TYPE *key = sk_ASN1_TYPE_value(pair, 0);
        if (sk_ASN1_TYPE_num(pair) == 2 && key->type == V_ASN1_OBJECT &&
            is_oid(key->value.object, oid))
            return sk_ASN1_TYPE_pop(pair);
    }
    return NULL;
}

static bool read_octets(const sequence *pairs, uint32_t arc, uint8_t *bytes, int32_t length)
{
    TC_SCOPED(free_value) ASN1_TYPE *value = member(pairs, TC_PCK_EXTENSION_OID, arc);
    return value != NULL && ASN1_TYPE_get_octetstring(value, bytes, length) == length;
}

static bool read_svn(const sequence *tcb, uint32_t arc, uint16_t *svn)
{
    TC_SCOPED(free_value) ASN1_TYPE *value = member(tcb, TC_PCK_EXTENSION_OID ".2", arc);
    uint64_t number = 0;
    if (value == NULL || value->type != V_ASN1_INTEGER ||
        ASN1_INTEGER_get_uint64(&number, value->value.integer) != 1 || number > UINT16_MAX)
        return false;
    *svn = (uint16_t)number;
    return true;
}

static sequence *find_extension(const X509 *certificate)
{
    for (int32_t i = 0; i < X509_get_ext_count(certificate); i++) {
        X509_EXTENSION *extension = X509_get_ext(certificate, i);
        if (is_oid(X509_EXTENSION_get_object(extension), TC_PCK_EXTENSION_OID))
            return read_sequence(X509_EXTENSION_get_data(extension));
    }
    return NULL;
}

static bool read_extension(tc_pck *pck)
{
    TC_SCOPED(free_sequence) sequence *pairs = find_extension(pck->chain.certificates[0]);
    TC_SCOPED(free_value) ASN1_TYPE *value = member(pairs, TC_PCK_EXTENSION_OID, TC_PCK_TCB_ARC);
    TC_SCOPED(free_sequence) sequence *tcb = sequence_in(value);
    for (uint32_t arc = 1; arc <= TC_PCK_PCE_SVN_ARC; arc++)
        if (!read_svn(tcb, arc, &pck->svns[arc - 1]))
            return false;
    return read_octets(pairs, TC_PCK_PCE_ID_ARC, pck->pce_id, sizeof pck->pce_id) &&
           read_octets(pairs, TC_PCK_FMSPC_ARC, pck->fmspc, sizeof pck->fmspc);
}

static bool is_intel_root(const X509 *root)
{
    uint8_t hash[TC_HASH_BYTES];
    char hex[2 * sizeof hash + 1];
    if (X509_digest(root, EVP_sha256(), hash, NULL) != 1)
        return false;
    tc_hex_encode(hash, sizeof hash, hex);
    return strcmp(hex, INTEL_ROOT_SHA256) == 0;
}

tc_status tc_pck_read(const tc_quote *quote, tc_pck *pck, tc_error *error)
{
    pck->chain = (tc_chain){.name = "PCK", .length = TC_LONGEST_CHAIN};
    TC_TRY(tc_chain_read(quote->pck_chain, quote->pck_chain_length, &pck->chain, error));
    X509 *const *certificates = pck->chain.certificates;
    pck->simulated = tc_common_name_contains(certificates[2], TC_SIMULATED_ROOT_NAME);
    if (!pck->simulated && !is_intel_root(certificates[2]))
        return tc_fail(error, TC_ERR_UNTRUSTED, "the PCK chain does not end in Intel's SGX root");
    pck->authority = tc_common_name_contains(certificates[1], "Processor CA")  ? "processor"
                     : tc_common_name_contains(certificates[1], "Platform CA") ? "platform"
                                                                               : NULL;
    if (pck->authority == NULL || !tc_common_name_contains(certificates[0], "SGX PCK Certificate"))
        return tc_fail(error, TC_ERR_UNTRUSTED, "the quote's chain is not that of a PCK");
    if (!read_extension(pck))
        return tc_fail(error, TC_ERR_UNTRUSTED, "the PCK certificate's SGX extension is malformed");
    return TC_OK;
}

void tc_pck_free(tc_pck *pck)
{
    tc_chain_free(&pck->chain);
}
