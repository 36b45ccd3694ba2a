#include "owner/attest/chain.h"

#include <openssl/pem.h>
#include <string.h>
#include <time.h>

/* Without a passphrase, a PEM block marked as encrypted would prompt on the terminal. */
static X509 *next_certificate(BIO *source)
{
    char passphrase[] = "";
    return source != NULL ? PEM_read_bio_X509(source, NULL, NULL, passphrase) : NULL;
}

tc_status tc_chain_read(const uint8_t *pem, size_t pem_length, tc_chain *chain, tc_error *error)
{
    BIO *source = BIO_new_mem_buf(pem, (int32_t)pem_length);
    size_t count = 0;
    while (count < chain->length && (chain->certificates[count] = next_certificate(source)) != NULL)
        count++;
    X509 *extra = next_certificate(source);
    const bool exact = count == chain->length && extra == NULL;
    X509_free(extra);
    BIO_free(source);
    if (!exact)
        return tc_fail(error, TC_ERR_UNTRUSTED, "the %s chain is not %zu certificates in PEM",
                       chain->name, chain->length);
    return TC_OK;
}

void tc_chain_free(tc_chain *chain)
{
    for (size_t i = 0; i < chain->length; i++)
        X509_free(chain->certificates[i]);
}

bool tc_common_name_contains(const X509 *certificate, const char *part)
{
    char name[128];
    return X509_NAME_get_text_by_NID(X509_get_subject_name(certificate), NID_commonName, name,
                                     sizeof name) > 0 &&
           strstr(name, part) != NULL;
}

static tc_status add_list(X509_STORE *store, const tc_buffer *der, const char *name,
                          tc_error *error)
{
    const uint8_t *next = der->bytes;
    X509_CRL *list = der->length > 0 ? d2i_X509_CRL(NULL, &next, (int64_t)der->length) : NULL;
    const bool added = list != NULL && X509_CRL_get0_nextUpdate(list) != NULL &&
                       X509_STORE_add_crl(store, list) == 1;
    X509_CRL_free(list);
    if (!added)
        return tc_fail(error, TC_ERR_UNTRUSTED, "the %s revocation list is not a CRL in DER", name);
    return TC_OK;
}

tc_status tc_anchor_init(tc_anchor *anchor, X509 *root, const tc_collateral *collateral, int64_t at,
                         int64_t lead, tc_error *error)
{
    *anchor = (tc_anchor){.store = X509_STORE_new(), .at = at, .lead = lead};
    if (anchor->store == NULL || X509_STORE_add_cert(anchor->store, root) != 1)
        tc_panic("out of memory");
    X509_VERIFY_PARAM *rules = X509_STORE_get0_param(anchor->store);
    X509_VERIFY_PARAM_set_flags(rules, X509_V_FLAG_CRL_CHECK | X509_V_FLAG_CRL_CHECK_ALL |
                                           X509_V_FLAG_X509_STRICT);
    X509_VERIFY_PARAM_set_time(rules, at);
    TC_TRY(add_list(anchor->store, &collateral->parts[TC_PART_ROOT_CRL], "root's", error));
    return add_list(anchor->store, &collateral->parts[TC_PART_PCK_CRL], "PCK", error);
}

void tc_anchor_free(tc_anchor *anchor)
{
    X509_STORE_free(anchor->store);
}

static int64_t seconds_of(const ASN1_TIME *date)
{
    struct tm parts = {0};
    return ASN1_TIME_to_tm(date, &parts) == 1 ? timegm(&parts) : INT64_MAX;
}

int64_t tc_list_issued(const tc_buffer *der)
{
    const uint8_t *next = der->bytes;
    X509_CRL *list = d2i_X509_CRL(NULL, &next, (int64_t)der->length);
    const int64_t issued = list != NULL ? seconds_of(X509_CRL_get0_lastUpdate(list)) : 0;
    X509_CRL_free(list);
    return issued;
}

/* OpenSSL asks this about each fault, and goes on with its other checks if it is forgiven. */
static int forgive(int is_good, X509_STORE_CTX *context)
{
    const tc_anchor *anchor = X509_STORE_CTX_get_app_data(context);
    const int32_t fault = X509_STORE_CTX_get_error(context);
    if (is_good)
        return 1;
    if (fault == X509_V_ERR_CRL_NOT_YET_VALID)
        return seconds_of(X509_CRL_get0_lastUpdate(X509_STORE_CTX_get0_current_crl(context))) <=
               anchor->at + anchor->lead;
    if (fault == X509_V_ERR_CERT_NOT_YET_VALID)
        return seconds_of(X509_get0_notBefore(X509_STORE_CTX_get_current_cert(context))) <=
               anchor->at + anchor->lead;
    return fault == X509_V_ERR_CERT_REVOKED && anchor->forgives_revocation;
}

static tc_status run_verification(X509_STORE_CTX *context, const tc_chain *chain, tc_error *error)
{
    if (X509_verify_cert(context) != 1)
        return tc_fail(error, TC_ERR_UNTRUSTED, "the %s chain fails at certificate %d of %zu: %s",
                       chain->name, X509_STORE_CTX_get_error_depth(context) + 1, chain->length,
                       X509_verify_cert_error_string(X509_STORE_CTX_get_error(context)));
    const STACK_OF(X509) *path = X509_STORE_CTX_get0_chain(context);
    bool same = (size_t)sk_X509_num(path) == chain->length;
    for (size_t i = 0; same && i < chain->length; i++)
        same = X509_cmp(sk_X509_value(path, (int32_t)i), chain->certificates[i]) == 0;
    if (!same)
        return tc_fail(error, TC_ERR_UNTRUSTED, "the %s chain is not its own path to the root",
                       chain->name);
    return TC_OK;
}

tc_status tc_chain_verify(const tc_chain *chain, const tc_anchor *anchor, tc_error *error)
{
    STACK_OF(X509) *between = sk_X509_new_reserve(NULL, TC_LONGEST_CHAIN);
    X509_STORE_CTX *context = X509_STORE_CTX_new();
    if (between == NULL || context == NULL ||
        X509_STORE_CTX_init(context, anchor->store, chain->certificates[0], between) != 1 ||
        X509_STORE_CTX_set_app_data(context, (void *)anchor) != 1)
        tc_panic("out of memory");
    X509_STORE_CTX_set_verify_cb(context, forgive);
    for (size_t i = 1; i + 1 < chain->length; i++)
        sk_X509_push(between, chain->certificates[i]);
    const tc_status status = run_verification(context, chain, error);
    X509_STORE_CTX_free(context);
    sk_X509_free(between);
    return status;
}
