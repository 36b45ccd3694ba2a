/* The input is a server's answer: a quote and its collateral. Mutation cannot get past a signature,
 * so it is also tried as TCB info and as a QE identity that a simulator has signed. */
#include "common/base/memory.h"
#include "host/simulator/simulator.h"
#include "owner/attest/verify.h"

#include <stdlib.h>

#define NOW 1750464000

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

static void verify(const tc_proof *proof)
{
    tc_evidence evidence;
    tc_error error;
    if (tc_proof_verify(proof, (tc_collateral_source){0}, NOW, &evidence, &error) == TC_OK &&
        (!evidence.simulated || evidence.tcb_status == TC_TCB_UNRATED ||
         evidence.tcb_status >= TC_TCB_REVOKED))
        abort();
}

static void verify_as_document(tc_collateral_part part, const char *object)
{
    static tc_simulator simulator;
    if (simulator.root.key == NULL)
        tc_simulator_init(&simulator);
    const tc_buffer original = simulator.collateral.parts[part];
    simulator.collateral.parts[part] = (tc_buffer){0};
    tc_simulator_publish(&simulator, part, object, &simulator.tcb_signer);
    tc_proof proof = {.collateral = simulator.collateral};
    tc_simulator_quote(&simulator, TC_TEE_SGX, &(tc_sgx_report){0}, &proof.quote);
    verify(&proof);
    tc_buffer_free(&proof.quote);
    tc_buffer_free(&simulator.collateral.parts[part]);
    simulator.collateral.parts[part] = original;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    TC_SCOPED(tc_proof_free) tc_proof proof = {0};
    tc_error error;
    if (tc_proof_unpack(bytes, length, &proof, &error) == TC_OK)
        verify(&proof);
    if (length > 0 && bytes[0] == '{') {
        TC_SCOPED(tc_free_pointer) char *object = tc_text_copy((const char *)bytes, length);
        verify_as_document(TC_PART_TCB_INFO, object);
        verify_as_document(TC_PART_QE_IDENTITY, object);
    }
    return 0;
}
