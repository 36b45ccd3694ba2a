#include "owner/attest/verify.h"

#include "common/base/crypto.h"
#include "owner/attest/cache.h"
#include "owner/attest/directory.h"
#include "owner/attest/document.h"
#include "owner/attest/rating.h"
#include "owner/attest/signature.h"

#include <openssl/err.h>
#include <string.h>

typedef struct {
    tc_quote quote;
    tc_pck pck;
    int64_t at;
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

static tc_status judge(const verification *job, const tc_collateral *collateral,
                       tc_evidence *evidence, tc_error *error)
{
    const tc_chain *chain = &job->pck.chain;
    TC_SCOPED(tc_anchor_free) tc_anchor anchor = {0};
    json_auto_t *tcb_info = NULL;
    json_auto_t *qe_identity = NULL;
    *evidence = job->claimed;
    TC_TRY(tc_anchor_init(&anchor, chain->certificates[chain->length - 1], collateral, job->at,
                          error));
    TC_TRY(tc_chain_verify(chain, &anchor, error));
    TC_TRY(tc_document_open(collateral, TC_PART_TCB_INFO, &anchor, &tcb_info, error));
    TC_TRY(tc_document_open(collateral, TC_PART_QE_IDENTITY, &anchor, &qe_identity, error));
    return tc_rate(&job->quote, &job->pck, tcb_info, qe_identity, evidence, error);
}

/* An older copy serves while the service is away, but never against the service's newer word. */
static tc_status judge_by_service(const verification *job, const char *address,
                                  tc_evidence *evidence, tc_error *error)
{
    const tc_pcs_query query = {address, job->quote.is_tdx, &job->pck};
    TC_SCOPED(tc_collateral_free) tc_collateral cached = {0};
    TC_SCOPED(tc_collateral_free) tc_collateral fetched = {0};
    bool recent = false;
    const bool cache_passes =
        tc_cache_load(&query, &cached, &recent) && judge(job, &cached, evidence, error) == TC_OK;
    if (cache_passes && recent)
        return TC_OK;
    const tc_status status = tc_pcs_fetch(&query, &fetched, error);
    if (status != TC_OK)
        return cache_passes ? TC_OK : status;
    tc_cache_save(&query, &fetched);
    return judge(job, &fetched, evidence, error);
}

static tc_status judge_by_source(const verification *job, const char *source, tc_evidence *evidence,
                                 tc_error *error)
{
    if (source == NULL)
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "the quote cannot be judged without Intel's collateral: pass --collateral "
                       "with a directory, a PCCS address or " TC_INTEL_PCS);
    if (strncmp(source, "https://", strlen("https://")) == 0 ||
        strncmp(source, "http://", strlen("http://")) == 0)
        return judge_by_service(job, source, evidence, error);
    TC_SCOPED(tc_collateral_free) tc_collateral collateral = {0};
    TC_TRY(tc_directory_read_collateral(source, &collateral, error));
    return judge(job, &collateral, evidence, error);
}

static tc_status run(verification *job, const tc_proof *proof, const char *source,
                     tc_evidence *evidence, tc_error *error)
{
    TC_TRY(tc_quote_parse(proof->quote.bytes, proof->quote.length, &job->quote, error));
    tc_quote_describe(&job->quote, evidence);
    TC_TRY(tc_pck_read(&job->quote, &job->pck, error));
    evidence->simulated = job->pck.simulated;
    if (evidence->simulated)
        evidence->platform = "simulated";
    job->claimed = *evidence;
    TC_TRY(check_signatures(&job->quote, &job->pck, error));
    if (evidence->simulated && proof->collateral.parts[TC_PART_TCB_INFO].length > 0)
        return judge(job, &proof->collateral, evidence, error);
    return judge_by_source(job, source, evidence, error);
}

tc_status tc_proof_verify(const tc_proof *proof, const char *source, int64_t at,
                          tc_evidence *evidence, tc_error *error)
{
    verification job = {.at = at};
    *evidence = (tc_evidence){0};
    const tc_status status = run(&job, proof, source, evidence, error);
    tc_pck_free(&job.pck);
    ERR_clear_error();
    return status;
}
