#include "owner/attest/verify.h"

#include "common/base/crypto.h"
#include "owner/attest/cache.h"
#include "owner/attest/directory.h"
#include "owner/attest/document.h"
#include "owner/attest/rating.h"
#include "owner/attest/signature.h"

#include <openssl/err.h>
#include <stdio.h>
#include <string.h>

enum {
    FETCH_TIMEOUT_MS = 60000,
    RENEWAL_TIMEOUT_MS = 5000, /* with a good copy at hand */
    /* A service may have issued its documents a moment ago, and our clock may be slow. Their ends
     * get no such allowance. */
    SERVICE_LEAD_SECONDS = 86400
};

typedef struct {
    tc_quote quote;
    tc_pck pck;
    int64_t at;
    int64_t lead;
    tc_evidence claimed;
} verification;

/* The PCK signs the quoting enclave's report, which names the key that signs the quote. */
static tc_status check_signatures(const tc_quote *quote, const tc_pck *pck, tc_error *error)
{
    if (!tc_signature_holds(X509_get0_pubkey(pck->chain.certificates[0]), &quote->qe_report,
                            sizeof quote->qe_report, quote->qe_signature))
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "the signature on the quoting enclave's report does not hold");
    TC_SCOPED(tc_buffer_free) tc_buffer named = {0};
    tc_buffer_put(&named, quote->attestation_key, TC_P256_PAIR_BYTES);
    tc_buffer_put(&named, quote->authentication, quote->authentication_length);
    uint8_t expected[TC_REPORT_DATA_BYTES] = {0};
    tc_sha256(named.bytes, named.length, expected);
    if (memcmp(expected, quote->qe_report.report_data, sizeof expected) != 0)
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "the quoting enclave did not vouch for the attestation key");
    if (!tc_signature_holds_raw(quote->attestation_key, quote->signed_bytes, quote->signed_length,
                                quote->signature))
        return tc_fail(error, TC_ERR_UNTRUSTED, "the quote's signature does not hold");
    return TC_OK;
}

/* What has been read from collateral. Starts as {0}. */
typedef struct {
    tc_anchor anchor;
    json_t *tcb_info;
    json_t *qe_identity;
} opened_collateral;

static void close_collateral(opened_collateral *opened)
{
    tc_anchor_free(&opened->anchor);
    json_decref(opened->tcb_info);
    json_decref(opened->qe_identity);
}

/* Succeeds if all of it is genuine, in date and for this platform, whatever it says of that. */
static tc_status authenticate(const verification *job, const tc_collateral *collateral,
                              opened_collateral *opened, tc_error *error)
{
    const tc_chain *chain = &job->pck.chain;
    tc_anchor *anchor = &opened->anchor;
    TC_TRY(tc_anchor_init(anchor, chain->certificates[chain->length - 1], collateral, job->at,
                          job->lead, error));
    tc_anchor lenient = *anchor;
    lenient.forgives_revocation = true;
    TC_TRY(tc_chain_verify(chain, &lenient, error));
    TC_TRY(tc_document_open(collateral, TC_PART_TCB_INFO, anchor, &opened->tcb_info, error));
    TC_TRY(tc_document_open(collateral, TC_PART_QE_IDENTITY, anchor, &opened->qe_identity, error));
    return tc_rating_check_subjects(&job->quote, &job->pck, opened->tcb_info, opened->qe_identity,
                                    error);
}

static tc_status rate(const verification *job, const opened_collateral *opened,
                      tc_evidence *evidence, tc_error *error)
{
    *evidence = job->claimed;
    TC_TRY(tc_chain_verify(&job->pck.chain, &opened->anchor, error));
    return tc_rate(&job->quote, &job->pck, opened->tcb_info, opened->qe_identity, evidence, error);
}

static tc_status judge(const verification *job, const tc_collateral *collateral,
                       tc_evidence *evidence, tc_error *error)
{
    TC_SCOPED(close_collateral) opened_collateral opened = {0};
    *evidence = job->claimed;
    TC_TRY(authenticate(job, collateral, &opened, error));
    return rate(job, &opened, evidence, error);
}

static bool is_older(const json_t *document, const json_t *other)
{
    const tc_edition one = tc_document_edition(document), two = tc_document_edition(other);
    return one.evaluation != two.evaluation ? one.evaluation < two.evaluation
                                            : one.issued < two.issued;
}

/* Part by part, since a mirror may be ahead with one and behind with another. */
static void keep_the_newer(tc_collateral *fetched, const opened_collateral *new,
                           const tc_collateral *cached, const opened_collateral *old)
{
    bool keeps[TC_COLLATERAL_PARTS];
    keeps[TC_PART_TCB_INFO] = keeps[TC_PART_TCB_INFO_CHAIN] =
        is_older(new->tcb_info, old->tcb_info);
    keeps[TC_PART_QE_IDENTITY] = keeps[TC_PART_QE_IDENTITY_CHAIN] =
        is_older(new->qe_identity, old->qe_identity);
    for (tc_collateral_part list = TC_PART_PCK_CRL; list <= TC_PART_ROOT_CRL; list++)
        keeps[list] = tc_list_issued(&fetched->parts[list]) < tc_list_issued(&cached->parts[list]);
    for (size_t i = 0; i < TC_COLLATERAL_PARTS; i++) {
        if (!keeps[i])
            continue;
        fetched->parts[i].length = 0;
        tc_buffer_put(&fetched->parts[i], cached->parts[i].bytes, cached->parts[i].length);
    }
}

/* A genuine copy serves while the service is away or sends junk, but never against its newer word.
 */
static tc_status judge_by_service(const verification *job, tc_collateral_source source,
                                  tc_evidence *evidence, tc_error *error)
{
    const tc_pcs_query query = {source.place, job->quote.is_tdx, &job->pck, source.is_early};
    TC_SCOPED(tc_collateral_free) tc_collateral cached = {0};
    TC_SCOPED(close_collateral) opened_collateral old = {0};
    bool is_recent = false;
    const bool has_copy = tc_cache_load(&query, &cached, &is_recent) &&
                          authenticate(job, &cached, &old, error) == TC_OK;
    if (has_copy && is_recent && rate(job, &old, evidence, error) == TC_OK)
        return TC_OK;
    /* Beforehand, so that other connections do not wait for the service too. */
    if (has_copy)
        tc_cache_postpone(&query);

    TC_SCOPED(tc_collateral_free) tc_collateral fetched = {0};
    TC_SCOPED(close_collateral) opened_collateral new = {0};
    if (tc_pcs_fetch(&query, has_copy ? RENEWAL_TIMEOUT_MS : FETCH_TIMEOUT_MS, &fetched, error) !=
            TC_OK ||
        authenticate(job, &fetched, &new, error) != TC_OK) {
        if (!has_copy)
            return error->status;
        (void)fprintf(stderr, "warning: using the collateral that was fetched before: %s\n",
                      error->message);
        return rate(job, &old, evidence, error);
    }
    if (has_copy)
        keep_the_newer(&fetched, &new, &cached, &old);
    tc_cache_save(&query, &fetched);
    return judge(job, &fetched, evidence, error);
}

static tc_status judge_by_source(const verification *job, tc_collateral_source source,
                                 tc_evidence *evidence, tc_error *error)
{
    if (source.place == NULL)
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "the quote cannot be judged without Intel's collateral: pass --collateral "
                       "with a directory, a PCCS address or " TC_INTEL_PCS);
    if (tc_collateral_is_served(source))
        return judge_by_service(job, source, evidence, error);
    TC_SCOPED(tc_collateral_free) tc_collateral collateral = {0};
    TC_TRY(tc_directory_read_collateral(source.place, &collateral, error));
    return judge(job, &collateral, evidence, error);
}

static tc_status run(verification *job, const tc_proof *proof, tc_collateral_source source,
                     tc_evidence *evidence, tc_error *error)
{
    TC_TRY(tc_quote_parse(proof->quote.bytes, proof->quote.length, &job->quote, error));
    const tc_status status = tc_pck_read(&job->quote, &job->pck, error);
    evidence->simulated = status == TC_OK && job->pck.simulated;
    tc_quote_describe(&job->quote, evidence);
    TC_TRY(status);
    if (evidence->simulated)
        evidence->platform = "simulated";
    job->claimed = *evidence;
    TC_TRY(check_signatures(&job->quote, &job->pck, error));
    if (evidence->simulated && proof->collateral.parts[TC_PART_TCB_INFO].length > 0)
        return judge(job, &proof->collateral, evidence, error);
    return judge_by_source(job, source, evidence, error);
}

tc_status tc_proof_verify(const tc_proof *proof, tc_collateral_source source, int64_t at,
                          tc_evidence *evidence, tc_error *error)
{
    verification job = {.at = at,
                        .lead = tc_collateral_is_served(source) ? SERVICE_LEAD_SECONDS : 0};
    *evidence = (tc_evidence){0};
    const tc_status status = run(&job, proof, source, evidence, error);
    tc_pck_free(&job.pck);
    ERR_clear_error();
    return status;
}
