#include "host/simulator/simulator.h"

#include "common/base/crypto.h"
#include "owner/support/hex.h"

#include <string.h>

#define DOCUMENT_DATES                                                                             \
    "\"issueDate\":\"" TC_SIGNER_VALID_FROM "\",\"nextUpdate\":\"" TC_SIGNER_VALID_UNTIL "\","     \
    "\"tcbEvaluationDataNumber\":1"
#define UP_TO_DATE "\"tcbDate\":\"" TC_SIGNER_VALID_FROM "\",\"tcbStatus\":\"UpToDate\""

/* TC_PCK_EXTENSION_OID. */
static const uint8_t extension_arcs[] = {0x2a, 0x86, 0x48, 0x86, 0xf8, 0x4d, 0x01, 0x0d, 0x01};
static const uint8_t zeros[TC_TCB_COMPONENTS];

static void put_der(tc_buffer *der, int32_t tag, const void *contents, size_t length)
{
    const int32_t constructed = tag == V_ASN1_SEQUENCE;
    const size_t size = (size_t)ASN1_object_size(constructed, (int32_t)length, tag);
    uint8_t *next = tc_buffer_extend(der, size);
    ASN1_put_object(&next, constructed, (int32_t)length, tag, V_ASN1_UNIVERSAL);
    memcpy(next, contents, length);
}

/* A member of the extension, whose OID ends in `arc`, and in `inner_arc` unless that is 0. */
static void put_member(tc_buffer *der, uint8_t arc, uint8_t inner_arc, int32_t tag,
                       const void *contents, size_t length)
{
    uint8_t oid[sizeof extension_arcs + 2] = {[sizeof extension_arcs] = arc, inner_arc};
    memcpy(oid, extension_arcs, sizeof extension_arcs);
    TC_SCOPED(tc_buffer_free) tc_buffer pair = {0};
    put_der(&pair, V_ASN1_OBJECT, oid, sizeof oid - (inner_arc == 0));
    put_der(&pair, tag, contents, length);
    put_der(der, V_ASN1_SEQUENCE, pair.bytes, pair.length);
}

static void put_pck_extension(tc_buffer *der)
{
    const uint8_t svn = TC_SIMULATED_SVN;
    TC_SCOPED(tc_buffer_free) tc_buffer tcb = {0};
    for (uint32_t arc = 1; arc <= TC_PCK_PCE_SVN_ARC; arc++)
        put_member(&tcb, TC_PCK_TCB_ARC, (uint8_t)arc, V_ASN1_INTEGER, &svn, sizeof svn);
    TC_SCOPED(tc_buffer_free) tc_buffer members = {0};
    put_member(&members, TC_PCK_TCB_ARC, 0, V_ASN1_SEQUENCE, tcb.bytes, tcb.length);
    put_member(&members, TC_PCK_PCE_ID_ARC, 0, V_ASN1_OCTET_STRING, zeros, TC_PCE_ID_BYTES);
    put_member(&members, TC_PCK_FMSPC_ARC, 0, V_ASN1_OCTET_STRING, zeros, TC_FMSPC_BYTES);
    put_der(der, V_ASN1_SEQUENCE, members.bytes, members.length);
}

static tc_signer create_pck(const tc_signer *authority)
{
    TC_SCOPED(tc_buffer_free) tc_buffer der = {0};
    put_pck_extension(&der);
    ASN1_OCTET_STRING value = {(int32_t)der.length, V_ASN1_OCTET_STRING, der.bytes, 0};
    ASN1_OBJECT *oid = OBJ_txt2obj(TC_PCK_EXTENSION_OID, 1);
    X509_EXTENSION *extension = X509_EXTENSION_create_by_OBJ(NULL, oid, 0, &value);
    if (extension == NULL)
        tc_panic("out of memory");
    const tc_signer pck =
        tc_signer_create("TimeClave Simulated SGX PCK Certificate", authority, false, extension);
    X509_EXTENSION_free(extension);
    ASN1_OBJECT_free(oid);
    return pck;
}

void tc_simulator_publish(tc_simulator *simulator, tc_collateral_part part, const char *object,
                          const tc_signer *signer)
{
    const bool is_tcb_info = part == TC_PART_TCB_INFO;
    tc_buffer *parts = simulator->collateral.parts;
    tc_buffer *chain = &parts[is_tcb_info ? TC_PART_TCB_INFO_CHAIN : TC_PART_QE_IDENTITY_CHAIN];
    uint8_t signature[TC_P256_PAIR_BYTES];
    char hex[2 * sizeof signature + 1];
    tc_signer_sign(signer, object, strlen(object), signature);
    tc_hex_encode(signature, sizeof signature, hex);
    parts[part].length = chain->length = 0;
    tc_buffer_printf(&parts[part], "{\"%s\":%s,\"signature\":\"%s\"}",
                     is_tcb_info ? "tcbInfo" : "enclaveIdentity", object, hex);
    tc_signer_put_pem(signer, chain);
    tc_signer_put_pem(&simulator->root, chain);
}

static void publish_tcb_info(tc_simulator *simulator)
{
    TC_SCOPED(tc_buffer_free) tc_buffer json = {0};
    tc_buffer_put_text(&json, "{\"id\":\"SGX\",\"version\":3," DOCUMENT_DATES
                              ",\"fmspc\":\"000000000000\",\"pceId\":\"0000\",\"tcbType\":0,"
                              "\"tcbLevels\":[{\"tcb\":{\"sgxtcbcomponents\":[");
    for (uint32_t i = 0; i < TC_TCB_COMPONENTS; i++)
        tc_buffer_printf(&json, "%s{\"svn\":%d}", i == 0 ? "" : ",", TC_SIMULATED_SVN);
    tc_buffer_printf(&json, "],\"pcesvn\":%d}," UP_TO_DATE "}]}", TC_SIMULATED_SVN);
    tc_simulator_publish(simulator, TC_PART_TCB_INFO, tc_buffer_text(&json),
                         &simulator->tcb_signer);
}

static void publish_qe_identity(tc_simulator *simulator)
{
    TC_SCOPED(tc_buffer_free) tc_buffer json = {0};
    tc_buffer_printf(&json,
                     "{\"id\":\"QE\",\"version\":2," DOCUMENT_DATES
                     ",\"miscselect\":\"00000000\",\"miscselectMask\":\"FFFFFFFF\","
                     "\"attributes\":\"%032d\",\"attributesMask\":\"FBFFFFFFFFFFFFFF%016d\","
                     "\"mrsigner\":\"%064d\",\"isvprodid\":0,"
                     "\"tcbLevels\":[{\"tcb\":{\"isvsvn\":%d}," UP_TO_DATE "}]}",
                     0, 0, 0, TC_SIMULATED_SVN);
    tc_simulator_publish(simulator, TC_PART_QE_IDENTITY, tc_buffer_text(&json),
                         &simulator->tcb_signer);
}

void tc_simulator_init(tc_simulator *simulator)
{
    *simulator = (tc_simulator){.qe_report.svn = TC_SIMULATED_SVN};
    const tc_signer *root = &simulator->root;
    simulator->root = tc_signer_create(TC_SIMULATED_ROOT_NAME, NULL, true, NULL);
    simulator->pck_authority =
        tc_signer_create("TimeClave Simulated SGX PCK Platform CA", root, true, NULL);
    simulator->pck = create_pck(&simulator->pck_authority);
    simulator->tcb_signer =
        tc_signer_create("TimeClave Simulated SGX TCB Signing", root, false, NULL);
    simulator->attestation = tc_signer_create("attestation key", NULL, false, NULL);

    uint8_t key[TC_P256_PAIR_BYTES];
    tc_signer_public_key(&simulator->attestation, key);
    tc_sha256(key, sizeof key, simulator->qe_report.report_data);

    tc_buffer *parts = simulator->collateral.parts;
    tc_signer_put_crl(root, NULL, &parts[TC_PART_ROOT_CRL]);
    tc_signer_put_crl(&simulator->pck_authority, NULL, &parts[TC_PART_PCK_CRL]);
    publish_tcb_info(simulator);
    publish_qe_identity(simulator);
}

void tc_simulator_free(tc_simulator *simulator)
{
    tc_signer_free(&simulator->root);
    tc_signer_free(&simulator->pck_authority);
    tc_signer_free(&simulator->pck);
    tc_signer_free(&simulator->tcb_signer);
    tc_signer_free(&simulator->attestation);
    tc_collateral_free(&simulator->collateral);
}

static void put_certification(tc_buffer *quote, uint16_t type, const tc_buffer *data)
{
    tc_buffer_put(quote, &type, sizeof type);
    tc_buffer_put_u32(quote, (uint32_t)data->length);
    tc_buffer_put(quote, data->bytes, data->length);
}

static void put_qe_report(const tc_simulator *simulator, tc_buffer *data)
{
    tc_buffer_put(data, &simulator->qe_report, sizeof simulator->qe_report);
    tc_signer_sign(&simulator->pck, &simulator->qe_report, sizeof simulator->qe_report,
                   tc_buffer_extend(data, TC_P256_PAIR_BYTES));
    tc_buffer_put_zeros(data, sizeof(uint16_t)); /* no authentication data */
    TC_SCOPED(tc_buffer_free) tc_buffer chain = {0};
    tc_signer_put_pem(&simulator->pck, &chain);
    tc_signer_put_pem(&simulator->pck_authority, &chain);
    tc_signer_put_pem(&simulator->root, &chain);
    put_certification(data, TC_CERTIFICATION_PCK_CHAIN, &chain);
}

void tc_simulator_quote(const tc_simulator *simulator, uint32_t tee, const void *report,
                        tc_buffer *quote)
{
    const bool is_tdx = tee == TC_TEE_TDX;
    const tc_quote_header header = {.version = is_tdx ? 4 : 3,
                                    .key_type = TC_KEY_TYPE_P256,
                                    .tee = tee,
                                    .vendor = TC_INTEL_VENDOR_ID};
    const size_t start = quote->length;
    tc_buffer_put(quote, &header, sizeof header);
    tc_buffer_put(quote, report, is_tdx ? sizeof(tc_tdx_report) : sizeof(tc_sgx_report));

    TC_SCOPED(tc_buffer_free) tc_buffer rest = {0};
    tc_signer_sign(&simulator->attestation, quote->bytes + start, quote->length - start,
                   tc_buffer_extend(&rest, TC_P256_PAIR_BYTES));
    tc_signer_public_key(&simulator->attestation, tc_buffer_extend(&rest, TC_P256_PAIR_BYTES));
    TC_SCOPED(tc_buffer_free) tc_buffer qe = {0};
    put_qe_report(simulator, is_tdx ? &qe : &rest);
    if (is_tdx)
        put_certification(&rest, TC_CERTIFICATION_QE_REPORT, &qe);
    tc_buffer_put_u32(quote, (uint32_t)rest.length);
    tc_buffer_put(quote, rest.bytes, rest.length);
}
