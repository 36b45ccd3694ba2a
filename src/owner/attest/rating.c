#include "owner/attest/rating.h"

#include "owner/attest/document.h"

#include <stdio.h>
#include <string.h>

#define QE_MISMATCH "the quoting enclave does not match the QE identity"

enum {
    LONGEST_FIELD = 48,
    MODULE_SVN_BYTE = 0,
    MODULE_VERSION_BYTE = 1
};

/* Whether `actual`, under the object's mask KEYMask if `masked`, is the object's KEY. */
static bool field_matches(const json_t *object, const char *key, bool masked, const uint8_t *actual,
                          size_t length)
{
    uint8_t expected[LONGEST_FIELD];
    uint8_t mask[LONGEST_FIELD];
    char mask_key[32];
    memset(mask, 0xff, sizeof mask);
    (void)snprintf(mask_key, sizeof mask_key, "%sMask", key);
    if (!tc_member_hex(object, key, expected, length) ||
        (masked && !tc_member_hex(object, mask_key, mask, length)))
        return false;
    for (size_t i = 0; i < length; i++)
        if ((actual[i] & mask[i]) != expected[i])
            return false;
    return true;
}

static bool reaches(uint16_t actual, const json_t *object, const char *key)
{
    const int64_t needed = tc_member_number(object, key);
    return needed >= 0 && actual >= needed;
}

/* `tdx_svns` is NULL for SGX. */
static bool reaches_level(const uint8_t *tdx_svns, const tc_pck *pck, const json_t *tcb)
{
    const json_t *sgx = json_object_get(tcb, "sgxtcbcomponents");
    const json_t *tdx = json_object_get(tcb, "tdxtcbcomponents");
    for (size_t i = 0; i < TC_TCB_COMPONENTS; i++) {
        if (!reaches(pck->svns[i], json_array_get(sgx, i), "svn"))
            return false;
        /* A module that has a version is rated apart. */
        const bool compared =
            tdx_svns != NULL && (i > MODULE_VERSION_BYTE || tdx_svns[MODULE_VERSION_BYTE] == 0);
        if (compared && !reaches(tdx_svns[i], json_array_get(tdx, i), "svn"))
            return false;
    }
    return reaches(pck->svns[TC_TCB_COMPONENTS], tcb, "pcesvn");
}

/* Intel lists levels from the highest down. These two give the first that is reached, or NULL. */
static const json_t *platform_level(const uint8_t *tdx_svns, const tc_pck *pck, const json_t *info)
{
    const json_t *levels = json_object_get(info, "tcbLevels");
    for (size_t i = 0; i < json_array_size(levels); i++)
        if (reaches_level(tdx_svns, pck, json_object_get(json_array_get(levels, i), "tcb")))
            return json_array_get(levels, i);
    return NULL;
}

static const json_t *software_level(const json_t *identity, uint16_t svn)
{
    const json_t *levels = json_object_get(identity, "tcbLevels");
    for (size_t i = 0; i < json_array_size(levels); i++)
        if (reaches(svn, json_object_get(json_array_get(levels, i), "tcb"), "isvsvn"))
            return json_array_get(levels, i);
    return NULL;
}

/* They are shown to the user, and a simulator may sign anything: keep only plain identifiers. */
static void add_advisories(const json_t *level, tc_evidence *evidence)
{
    const json_t *list = json_object_get(level, "advisoryIDs");
    for (size_t i = 0; i < json_array_size(list); i++) {
        const char *id = json_string_value(json_array_get(list, i));
        const size_t used = strlen(evidence->advisories);
        if (id != NULL && id[strspn(id, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-")] == '\0' &&
            strstr(evidence->advisories, id) == NULL)
            (void)snprintf(evidence->advisories + used, sizeof evidence->advisories - used, "%s%s",
                           used > 0 ? "," : "", id);
    }
}

static bool needs_configuration(tc_tcb_status status)
{
    return status == TC_TCB_CONFIGURATION_NEEDED ||
           status == TC_TCB_CONFIGURATION_AND_SW_HARDENING_NEEDED ||
           status == TC_TCB_OUT_OF_DATE_CONFIGURATION_NEEDED;
}

/* The platform comes first. After it, software that is not up to date makes the whole outdated. */
static tc_status add_rating(const json_t *level, const char *part, tc_evidence *evidence,
                            tc_error *error)
{
    const tc_tcb_status so_far = evidence->tcb_status;
    const tc_tcb_status status = level == NULL
                                     ? TC_TCB_NO_MATCHING_LEVEL
                                     : tc_tcb_status_named(tc_member_text(level, "tcbStatus"));
    add_advisories(level, evidence);
    if (so_far == TC_TCB_UNRATED || status == TC_TCB_UNRATED || status >= TC_TCB_REVOKED)
        evidence->tcb_status = status;
    else if (status != TC_TCB_UP_TO_DATE)
        evidence->tcb_status = needs_configuration(so_far) ? TC_TCB_OUT_OF_DATE_CONFIGURATION_NEEDED
                                                           : TC_TCB_OUT_OF_DATE;
    if (status == TC_TCB_NO_MATCHING_LEVEL)
        return tc_fail(error, TC_ERR_UNTRUSTED, "no TCB level matches: the %s is below them all",
                       part);
    if (status == TC_TCB_REVOKED)
        return tc_fail(error, TC_ERR_UNTRUSTED, "the %s's TCB level is revoked", part);
    if (status == TC_TCB_UNRATED)
        return tc_fail(error, TC_ERR_UNTRUSTED, "the %s's TCB status is unknown to this release",
                       part);
    return TC_OK;
}

static const json_t *module_identity(const json_t *info, uint8_t version)
{
    if (version == 0)
        return json_object_get(info, "tdxModule");
    char id[sizeof "TDX_00"];
    (void)snprintf(id, sizeof id, "TDX_%02X", version);
    const json_t *modules = json_object_get(info, "tdxModuleIdentities");
    for (size_t i = 0; i < json_array_size(modules); i++)
        if (strcasecmp(tc_member_text(json_array_get(modules, i), "id"), id) == 0)
            return json_array_get(modules, i);
    return NULL;
}

static tc_status check_module(const tc_tdx_report *report, const json_t *module, tc_error *error)
{
    static const uint8_t none[sizeof report->seam_attributes];
    if (!field_matches(module, "mrsigner", false, report->mrsignerseam,
                       sizeof report->mrsignerseam) ||
        !field_matches(module, "attributes", true, report->seam_attributes, sizeof none) ||
        memcmp(report->seam_attributes, none, sizeof none) != 0)
        return tc_fail(error, TC_ERR_UNTRUSTED, "the TDX module is not one that Intel lists");
    return TC_OK;
}

tc_status tc_rating_check_subjects(const tc_quote *quote, const tc_pck *pck, const json_t *tcb_info,
                                   const json_t *qe_identity, tc_error *error)
{
    if (strcmp(tc_member_text(tcb_info, "id"), quote->is_tdx ? "TDX" : "SGX") != 0 ||
        tc_member_number(tcb_info, "tcbType") != 0 ||
        !field_matches(tcb_info, "fmspc", false, pck->fmspc, sizeof pck->fmspc) ||
        !field_matches(tcb_info, "pceId", false, pck->pce_id, sizeof pck->pce_id))
        return tc_fail(error, TC_ERR_UNTRUSTED, "the TCB info is for another kind of platform");
    if (strcmp(tc_member_text(qe_identity, "id"), quote->is_tdx ? "TD_QE" : "QE") != 0)
        return tc_fail(error, TC_ERR_UNTRUSTED, QE_MISMATCH);
    return TC_OK;
}

static tc_status check_quoting_enclave(const tc_sgx_report *qe, const json_t *identity,
                                       tc_error *error)
{
    if (tc_member_number(identity, "isvprodid") != qe->product ||
        !field_matches(identity, "mrsigner", false, qe->mrsigner, sizeof qe->mrsigner) ||
        !field_matches(identity, "miscselect", true, qe->miscselect, sizeof qe->miscselect) ||
        !field_matches(identity, "attributes", true, qe->attributes, sizeof qe->attributes))
        return tc_fail(error, TC_ERR_UNTRUSTED, QE_MISMATCH);
    return TC_OK;
}

static tc_status rate_svns(const tc_quote *quote, const uint8_t *tdx_svns, const tc_pck *pck,
                           const json_t *tcb_info, const json_t *qe_identity, tc_evidence *evidence,
                           tc_error *error)
{
    const uint8_t version = tdx_svns != NULL ? tdx_svns[MODULE_VERSION_BYTE] : 0;
    const json_t *module = module_identity(tcb_info, version);
    if (quote->is_tdx)
        TC_TRY(check_module(&quote->tdx, module, error));
    TC_TRY(add_rating(platform_level(tdx_svns, pck, tcb_info), "platform", evidence, error));
    TC_TRY(add_rating(software_level(qe_identity, quote->qe_report.svn), "quoting enclave",
                      evidence, error));
    if (version == 0)
        return TC_OK;
    return add_rating(software_level(module, tdx_svns[MODULE_SVN_BYTE]), "TDX module", evidence,
                      error);
}

static bool is_outdated(tc_tcb_status status)
{
    return status == TC_TCB_OUT_OF_DATE || status == TC_TCB_OUT_OF_DATE_CONFIGURATION_NEEDED;
}

/* A host may replace the TDX module under a running guest. The guest has then been exposed to the
 * old one, so the status at launch stands, unless a relaunch would mend it. */
static tc_tcb_status combine(tc_tcb_status at_launch, tc_tcb_status now)
{
    if (!is_outdated(at_launch) || is_outdated(now))
        return at_launch;
    return needs_configuration(at_launch) || needs_configuration(now)
               ? TC_TCB_RELAUNCH_ADVISED_CONFIGURATION_NEEDED
               : TC_TCB_RELAUNCH_ADVISED;
}

tc_status tc_rate(const tc_quote *quote, const tc_pck *pck, const json_t *tcb_info,
                  const json_t *qe_identity, tc_evidence *evidence, tc_error *error)
{
    TC_TRY(check_quoting_enclave(&quote->qe_report, qe_identity, error));
    evidence->tcb_evaluation = tc_document_edition(tcb_info).evaluation;
    if (tc_document_edition(qe_identity).evaluation < evidence->tcb_evaluation)
        evidence->tcb_evaluation = tc_document_edition(qe_identity).evaluation;
    TC_TRY(rate_svns(quote, quote->is_tdx ? quote->tdx.tee_tcb_svn : NULL, pck, tcb_info,
                     qe_identity, evidence, error));
    if (!quote->has_tail)
        return TC_OK;
    tc_evidence now = {0};
    const tc_status status =
        rate_svns(quote, quote->tail.tee_tcb_svn, pck, tcb_info, qe_identity, &now, error);
    evidence->tcb_status =
        status == TC_OK ? combine(evidence->tcb_status, now.tcb_status) : now.tcb_status;
    return status;
}
