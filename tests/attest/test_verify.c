/* Evidence that no real sample offers, made under the simulator's root. */
#include "damage.h"

#include "common/base/memory.h"
#include "host/simulator/simulator.h"
#include "owner/attest/pcs.h"
#include "owner/attest/policy.h"
#include "owner/attest/verify.h"
#include "support/testing.h"

#include <stdlib.h>
#include <string.h>

#define NOW 1750464000
#define ZEROS_32 "00000000000000000000000000000000"
#define MODULE                                                                                     \
    "\"mrsigner\":\"" ZEROS_32 ZEROS_32 ZEROS_32 "\",\"attributes\":\"0000000000000000\","         \
    "\"attributesMask\":\"FFFFFFFFFFFFFFFF\""
#define LEVEL(svn, status) "{\"tcb\":{\"isvsvn\":" #svn "},\"tcbStatus\":\"" status "\"}"
#define assert_refused(reason) assert_fails(verify(), TC_ERR_UNTRUSTED, reason)

static tc_simulator simulator;
static tc_sgx_report sgx;
static tc_tdx_report tdx;
static bool is_tdx;
static int64_t now;
static tc_evidence evidence;
static tc_error error;

static int finish(void **state __attribute__((unused)))
{
    tc_simulator_free(&simulator);
    return 0;
}

static int start_over(void **state)
{
    finish(state);
    tc_simulator_init(&simulator);
    sgx = (tc_sgx_report){.mrenclave = {0xab}};
    tdx = (tc_tdx_report){.tee_tcb_svn = {5, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2}};
    is_tdx = false;
    now = NOW;
    return 0;
}

static tc_status verify(void)
{
    tc_proof proof = {.collateral = simulator.collateral};
    tc_simulator_quote(&simulator, is_tdx ? TC_TEE_TDX : TC_TEE_SGX,
                       is_tdx ? (void *)&tdx : (void *)&sgx, &proof.quote);
    const tc_status status =
        tc_proof_verify(&proof, (tc_collateral_source){0}, now, &evidence, &error);
    tc_buffer_free(&proof.quote);
    return status;
}

static void assert_rated(tc_tcb_status expected)
{
    assert_ok(verify());
    assert_string_equal(tc_tcb_status_name(evidence.tcb_status), tc_tcb_status_name(expected));
}

static void replace(tc_buffer *text, const char *old, const char *new)
{
    const char *start = tc_buffer_text(text);
    const char *found = strstr(start, old);
    assert_non_null(found);
    tc_buffer changed = {0};
    tc_buffer_printf(&changed, "%.*s%s%s", (int32_t)(found - start), start, new,
                     found + strlen(old));
    tc_buffer_free(text);
    *text = changed;
}

static char *signed_object(tc_collateral_part part)
{
    const char *start = strchr(tc_buffer_text(&simulator.collateral.parts[part]), ':') + 1;
    return tc_text_copy(start, (size_t)(strstr(start, ",\"signature\"") - start));
}

static void sign_again(tc_collateral_part part, const tc_signer *signer)
{
    TC_SCOPED(tc_free_pointer) char *object = signed_object(part);
    tc_simulator_publish(&simulator, part, object, signer);
}

static void reissue(tc_collateral_part part, const char *old, const char *new)
{
    replace(&simulator.collateral.parts[part], old, new);
    sign_again(part, &simulator.tcb_signer);
}

static void become_tdx(void)
{
    is_tdx = true;
    TC_SCOPED(tc_buffer_free) tc_buffer components = {0};
    tc_buffer_put_text(&components, "\"tdxtcbcomponents\":[{\"svn\":9},{\"svn\":0}");
    for (uint32_t i = 2; i < TC_TCB_COMPONENTS; i++)
        tc_buffer_put_text(&components, ",{\"svn\":2}");
    tc_buffer_put_text(&components, "],\"pcesvn\"");
    reissue(TC_PART_TCB_INFO, "\"pcesvn\"", tc_buffer_text(&components));
    reissue(TC_PART_TCB_INFO, "\"SGX\"",
            "\"TDX\",\"tdxModule\":{" MODULE "},\"tdxModuleIdentities\":[{\"id\":\"TDX_01\"," MODULE
            ",\"tcbLevels\":[" LEVEL(5, "UpToDate") "," LEVEL(3, "OutOfDate") "]}]");
    reissue(TC_PART_QE_IDENTITY, "\"QE\"", "\"TD_QE\"");
}

TEST(a_simulated_quote_verifies_and_is_called_simulated)
{
    assert_rated(TC_TCB_UP_TO_DATE);
    assert_string_equal(evidence.platform, "simulated");
    assert_string_equal(evidence.measurement, "ab000000000000000000000000000000" ZEROS_32);
    assert_fails(tc_trust_check(&(tc_trust){.allow_debug = true}, &evidence, &error),
                 TC_ERR_UNTRUSTED, "--allow-simulated");
    assert_ok(tc_trust_check(&(tc_trust){.allow_simulated = true}, &evidence, &error));
    assert_non_null(strstr(tc_evidence_warning(&evidence), "not being kept out"));
}

TEST(a_root_that_only_borrows_intels_name_is_refused)
{
    tc_signer_free(&simulator.root);
    simulator.root = tc_signer_create("Intel SGX Root CA", NULL, true, NULL);
    assert_refused("does not end in Intel's SGX root");
}

TEST(revoked_certificates_are_refused)
{
    const struct {
        tc_collateral_part list;
        const tc_signer *issuer;
        const tc_signer *revoked;
        const char *reason;
    } cases[] = {
        {TC_PART_PCK_CRL, &simulator.pck_authority, &simulator.pck,
         "PCK chain fails at certificate 1 of 3: certificate revoked"},
        {TC_PART_ROOT_CRL, &simulator.root, &simulator.pck_authority,
         "PCK chain fails at certificate 2 of 3: certificate revoked"},
        {TC_PART_ROOT_CRL, &simulator.root, &simulator.tcb_signer,
         "signer's chain fails at certificate 1 of 2: certificate revoked"},
        {TC_PART_PCK_CRL, &simulator.root, NULL, "unable to get certificate CRL"},
        {TC_PART_ROOT_CRL, &simulator.pck_authority, NULL, "unable to get certificate CRL"},
    };
    for (size_t i = 0; i < TC_COUNT_OF(cases); i++) {
        start_over(NULL);
        tc_buffer *list = &simulator.collateral.parts[cases[i].list];
        list->length = 0;
        assert_refused("revocation list is not a CRL");
        tc_signer_put_crl(cases[i].issuer, cases[i].revoked, list);
        assert_refused(cases[i].reason);
    }
}

TEST(only_the_tcb_signing_key_under_the_same_root_signs_documents)
{
    for (tc_collateral_part part = TC_PART_TCB_INFO; part <= TC_PART_QE_IDENTITY; part += 2) {
        start_over(NULL);
        sign_again(part, &simulator.pck_authority);
        assert_refused("not from the TCB signing key");
        TC_SCOPED(tc_signer_free)
        tc_signer stranger = tc_signer_create("Intel SGX TCB Signing", NULL, false, NULL);
        sign_again(part, &stranger);
        assert_refused("signer's chain fails");
    }
}

TEST(documents_are_read_from_their_signed_bytes_only)
{
    tc_buffer *body = &simulator.collateral.parts[TC_PART_TCB_INFO];
    TC_SCOPED(tc_free_pointer) char *flattering = signed_object(TC_PART_TCB_INFO);
    reissue(TC_PART_TCB_INFO, "UpToDate", "OutOfDate");
    TC_SCOPED(tc_buffer_free) tc_buffer tail = {0};
    tc_buffer_printf(&tail, "},\"tcbInfo\":%s,\"signature\"", flattering);
    replace(body, "{\"tcbInfo\"", "{\"unsigned\":{\"tcbInfo\"");
    replace(body, ",\"signature\"", tc_buffer_text(&tail));
    assert_rated(TC_TCB_OUT_OF_DATE);
    replace(body, "\"unsigned\"", "\"tcbInfo\"");
    assert_refused("TCB info is malformed");
}

TEST(each_field_of_the_documents_counts)
{
    const struct {
        tc_collateral_part part;
        const char *old;
        const char *new;
        const char *reason;
    } cases[] = {
        {TC_PART_TCB_INFO, "2049-12-31", "2025-06-20", "TCB info expired at 2025-06-20"},
        {TC_PART_TCB_INFO, "2020-01-01", "2025-06-22", "TCB info is not valid before"},
        {TC_PART_TCB_INFO, "2049-12-31", "soon", "dates are malformed"},
        {TC_PART_TCB_INFO, "\"version\":3", "\"version\":2", "not from version 4"},
        {TC_PART_TCB_INFO, "\"SGX\"", "\"TDX\"", "another kind of platform"},
        {TC_PART_TCB_INFO, "fmspc\":\"0", "fmspc\":\"1", "another kind of platform"},
        {TC_PART_TCB_INFO, "pceId\":\"0", "pceId\":\"1", "another kind of platform"},
        {TC_PART_TCB_INFO, "\"pcesvn\":2", "\"pcesvn\":3", "the platform is below"},
        {TC_PART_TCB_INFO, "[{\"svn\":2},{\"svn\":2}", "[{\"svn\":1},{\"svn\":3}", "is below"},
        {TC_PART_TCB_INFO, ",{\"svn\":2}]", "]", "the platform is below"},
        {TC_PART_TCB_INFO, "UpToDate", "Revoked", "platform's TCB level is revoked"},
        {TC_PART_TCB_INFO, "UpToDate", "Splendid", "unknown to this release"},
        {TC_PART_QE_IDENTITY, "2049-12-31", "2025-06-20", "QE identity expired"},
        {TC_PART_QE_IDENTITY, "\"QE\"", "\"QVE\"", "does not match the QE identity"},
        {TC_PART_QE_IDENTITY, "mrsigner\":\"0", "mrsigner\":\"1", "does not match"},
        {TC_PART_QE_IDENTITY, "miscselect\":\"0", "miscselect\":\"1", "does not match"},
        {TC_PART_QE_IDENTITY, "attributes\":\"0", "attributes\":\"1", "does not match"},
        {TC_PART_QE_IDENTITY, "isvprodid\":0", "isvprodid\":1", "does not match"},
        {TC_PART_QE_IDENTITY, "isvsvn\":2", "isvsvn\":3", "the quoting enclave is below"},
        {TC_PART_QE_IDENTITY, "UpToDate", "Revoked", "quoting enclave's TCB level is revoked"},
    };
    for (size_t i = 0; i < TC_COUNT_OF(cases); i++) {
        start_over(NULL);
        reissue(cases[i].part, cases[i].old, cases[i].new);
        assert_refused(cases[i].reason);
    }
}

TEST(the_quoting_enclave_must_vouch_for_the_key_and_not_be_in_debug_mode)
{
    simulator.qe_report.attributes[0] = TC_SGX_DEBUG_FLAG;
    assert_refused("does not match the QE identity");
    simulator.qe_report.report_data[63] = 1;
    assert_refused("did not vouch for the attestation key");
}

TEST(an_outdated_quoting_enclave_outdates_the_platform)
{
    reissue(TC_PART_QE_IDENTITY, "\"UpToDate\"",
            "\"UpToDate\"},{\"tcb\":{\"isvsvn\":1},\"tcbStatus\":\"OutOfDate\","
            "\"advisoryIDs\":[\"INTEL-SA-00615\",\"\\u001b[2J\",\"INTEL-SA-00615\"]");
    assert_rated(TC_TCB_UP_TO_DATE);
    simulator.qe_report.svn = 1;
    assert_rated(TC_TCB_OUT_OF_DATE);
    assert_string_equal(evidence.advisories, "INTEL-SA-00615");
    assert_fails(tc_trust_check(&(tc_trust){.allow_simulated = true}, &evidence, &error),
                 TC_ERR_UNTRUSTED, "TCB status is OutOfDate");
    reissue(TC_PART_TCB_INFO, "UpToDate", "ConfigurationAndSWHardeningNeeded");
    assert_rated(TC_TCB_OUT_OF_DATE_CONFIGURATION_NEEDED);
}

TEST(certificates_expire)
{
    now = 2600000000;
    assert_refused("has expired");
}

TEST(the_tdx_module_is_identified_and_rated)
{
    become_tdx();
    assert_rated(TC_TCB_UP_TO_DATE);
    assert_false(evidence.debug);
    tdx.td_attributes[0] = 1;
    tdx.tee_tcb_svn[0] = 4;
    assert_rated(TC_TCB_OUT_OF_DATE);
    assert_true(evidence.debug);
    tdx.tee_tcb_svn[0] = 2;
    assert_refused("the TDX module is below");
    tdx.tee_tcb_svn[1] = 2;
    assert_refused("not one that Intel lists");

    tdx.tee_tcb_svn[1] = 0;
    assert_refused("the platform is below");
    tdx.tee_tcb_svn[0] = 9;
    assert_rated(TC_TCB_UP_TO_DATE);
    tdx.tee_tcb_svn[15] = 1;
    assert_refused("the platform is below");
    tdx.mrsignerseam[47] = 1;
    assert_refused("not one that Intel lists");
}

TEST(a_cut_or_flipped_quote_is_refused)
{
    tc_proof proof = {.collateral = simulator.collateral};
    tc_simulator_quote(&simulator, TC_TEE_SGX, &sgx, &proof.quote);
    assert_damage_is_refused(&proof, NULL, now);
    become_tdx();
    proof.collateral = simulator.collateral;
    proof.quote.length = 0;
    tc_simulator_quote(&simulator, TC_TEE_TDX, &tdx, &proof.quote);
    assert_damage_is_refused(&proof, NULL, now);

    proof.collateral = (tc_collateral){0};
    assert_fails(tc_proof_verify(&proof, (tc_collateral_source){0}, now, &evidence, &error),
                 TC_ERR_UNTRUSTED, "pass --collateral");
    tc_proof_free(&proof);
}

TEST(real_hardware_needs_an_expected_measurement)
{
    const tc_evidence real = {.identity = "abcd", .tcb_status = TC_TCB_SW_HARDENING_NEEDED};
    tc_trust trust = {.allow_simulated = true, .allow_debug = true};
    assert_fails(tc_trust_check(&trust, &real, &error), TC_ERR_UNTRUSTED, "give --expect");
    tc_evidence unmeasured = real;
    unmeasured.is_guest_unmeasured = true;
    assert_fails(tc_trust_check(&trust, &unmeasured, &error), TC_ERR_UNTRUSTED, "give --expect");
    trust.measurements = "abc,abcde,";
    assert_fails(tc_trust_check(&trust, &real, &error), TC_ERR_UNTRUSTED, "it is abcd");
    trust.measurements = "0123,ABCD";
    assert_ok(tc_trust_check(&trust, &real, &error));
}

TEST(only_a_simulator_may_leave_its_attributes_empty)
{
    const tc_quote empty = {0};
    evidence = (tc_evidence){.simulated = true};
    tc_quote_describe(&empty, &evidence);
    assert_null(evidence.flaw);
    evidence.simulated = false;
    tc_quote_describe(&empty, &evidence);
    assert_string_equal(evidence.flaw, "the enclave is not initialised");
}

TEST(intels_own_service_has_its_root_list_elsewhere)
{
    const tc_pck pck = {.authority = "platform"};
    TC_SCOPED(tc_buffer_free) tc_buffer url = {0};
    tc_pcs_url(&(tc_pcs_query){TC_INTEL_PCS "/sgx/certification/v4/", true, &pck, false},
               TC_PART_ROOT_CRL, &url);
    assert_string_equal(tc_buffer_text(&url),
                        "https://certificates.trustedservices.intel.com/IntelSGXRootCA.der");
}

int main(void)
{
#define CASE(name) cmocka_unit_test_setup_teardown(name, start_over, finish)
    const struct CMUnitTest tests[] = {
        CASE(a_simulated_quote_verifies_and_is_called_simulated),
        CASE(a_root_that_only_borrows_intels_name_is_refused),
        CASE(revoked_certificates_are_refused),
        CASE(only_the_tcb_signing_key_under_the_same_root_signs_documents),
        CASE(documents_are_read_from_their_signed_bytes_only),
        CASE(each_field_of_the_documents_counts),
        CASE(the_quoting_enclave_must_vouch_for_the_key_and_not_be_in_debug_mode),
        CASE(an_outdated_quoting_enclave_outdates_the_platform),
        CASE(certificates_expire),
        CASE(the_tdx_module_is_identified_and_rated),
        CASE(a_cut_or_flipped_quote_is_refused),
        CASE(real_hardware_needs_an_expected_measurement),
        CASE(only_a_simulator_may_leave_its_attributes_empty),
        CASE(intels_own_service_has_its_root_list_elsewhere),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
