#include "owner/attest/document.h"

#include "owner/attest/signature.h"
#include "owner/support/hex.h"
#include "owner/support/text.h"

#include <string.h>
#include <time.h>

typedef struct {
    const char *name;
    const char *signer_name;
    const char *key;
    tc_collateral_part chain;
    int64_t version;
} document_kind;

static const document_kind tcb_info = {"TCB info", "TCB info signer's", "\"tcbInfo\"",
                                       TC_PART_TCB_INFO_CHAIN, 3};
static const document_kind qe_identity = {"QE identity", "QE identity signer's",
                                          "\"enclaveIdentity\"", TC_PART_QE_IDENTITY_CHAIN, 2};

const char *tc_member_text(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text != NULL ? text : "";
}

int64_t tc_member_number(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return json_is_integer(value) ? json_integer_value(value) : -1;
}

bool tc_member_hex(const json_t *object, const char *key, uint8_t *bytes, size_t length)
{
    const char *text = tc_member_text(object, key);
    return tc_hex_decode(text, strlen(text), bytes, length);
}

/* The value after the first `key`, with the bytes that it spans; or NULL. */
static json_t *find_signed(const tc_buffer *body, const char *key, const char **start,
                           size_t *length)
{
    const char *end = (const char *)body->bytes + body->length;
    const char *found = memmem(body->bytes, body->length, key, strlen(key));
    *start = found != NULL ? memchr(found, '{', (size_t)(end - found)) : NULL;
    if (*start == NULL)
        return NULL;
    json_error_t stop;
    json_t *object = json_loadb(*start, (size_t)(end - *start),
                                JSON_REJECT_DUPLICATES | JSON_DISABLE_EOF_CHECK, &stop);
    *length = (size_t)stop.position;
    return object;
}

static tc_status read_signed(const tc_buffer *body, const document_kind *kind, const X509 *signer,
                             json_t **object, tc_error *error)
{
    json_auto_t *envelope =
        json_loadb((const char *)body->bytes, body->length, JSON_REJECT_DUPLICATES, NULL);
    uint8_t signature[TC_P256_PAIR_BYTES];
    const char *start = NULL;
    size_t length = 0;
    if (!tc_member_hex(envelope, "signature", signature, sizeof signature) ||
        (*object = find_signed(body, kind->key, &start, &length)) == NULL)
        return tc_fail(error, TC_ERR_UNTRUSTED, "the %s is malformed", kind->name);
    if (!tc_signature_holds(X509_get0_pubkey(signer), start, length, signature))
        return tc_fail(error, TC_ERR_UNTRUSTED, "the %s's signature does not hold", kind->name);
    return TC_OK;
}

static bool read_date(const char *text, int64_t *seconds)
{
    struct tm parts = {0};
    const char *end = strptime(text, "%Y-%m-%dT%H:%M:%SZ", &parts);
    *seconds = timegm(&parts);
    return end != NULL && *end == '\0';
}

static tc_status check_dates(const json_t *object, const char *name, const tc_anchor *anchor,
                             tc_error *error)
{
    const char *issued = tc_member_text(object, "issueDate");
    const char *expires = tc_member_text(object, "nextUpdate");
    int64_t from = 0;
    int64_t until = 0;
    if (!read_date(issued, &from) || !read_date(expires, &until))
        return tc_fail(error, TC_ERR_UNTRUSTED, "the %s's dates are malformed", name);
    if (anchor->at + anchor->lead < from)
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "the %s is not valid before %s: is this machine's clock slow?", name,
                       tc_excerpt_of_name(issued).text);
    if (anchor->at > until)
        return tc_fail(error, TC_ERR_UNTRUSTED, "the %s expired at %s", name,
                       tc_excerpt_of_name(expires).text);
    return TC_OK;
}

tc_status tc_document_open(const tc_collateral *collateral, tc_collateral_part part,
                           const tc_anchor *anchor, json_t **object, tc_error *error)
{
    const document_kind *kind = part == TC_PART_TCB_INFO ? &tcb_info : &qe_identity;
    const tc_buffer *pem = &collateral->parts[kind->chain];
    TC_SCOPED(tc_chain_free) tc_chain chain = {.name = kind->signer_name, .length = 2};
    TC_TRY(tc_chain_read(pem->bytes, pem->length, &chain, error));
    TC_TRY(tc_chain_verify(&chain, anchor, error));
    if (!tc_common_name_contains(chain.certificates[0], "SGX TCB Signing"))
        return tc_fail(error, TC_ERR_UNTRUSTED, "the %s is not from the TCB signing key",
                       kind->name);
    TC_TRY(read_signed(&collateral->parts[part], kind, chain.certificates[0], object, error));
    if (tc_member_number(*object, "version") != kind->version)
        return tc_fail(error, TC_ERR_UNTRUSTED, "the %s is not from version 4 of Intel's service",
                       kind->name);
    return check_dates(*object, kind->name, anchor, error);
}

tc_edition tc_document_edition(const json_t *object)
{
    const int64_t number = tc_member_number(object, "tcbEvaluationDataNumber");
    tc_edition edition = {.evaluation = number >= 0 && number <= UINT32_MAX ? (uint32_t)number : 0};
    (void)read_date(tc_member_text(object, "issueDate"), &edition.issued);
    return edition;
}
