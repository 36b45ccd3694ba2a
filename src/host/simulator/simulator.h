/* Stands in for Intel and for the quoting enclave, under a root made on the spot. Its quotes and
 * collateral have the real formats, so the real verifier runs, but they prove nothing. */
#ifndef TC_SIMULATOR_SIMULATOR_H
#define TC_SIMULATOR_SIMULATOR_H

#include "host/simulator/signer.h"
#include "owner/attest/collateral.h"

/* Every security version number of the simulated platform. */
#define TC_SIMULATED_SVN 2

typedef struct {
    tc_signer root;
    tc_signer pck_authority;
    tc_signer pck;
    tc_signer tcb_signer;
    tc_signer attestation;
    tc_sgx_report qe_report;
    tc_collateral collateral; /* rates the platform UpToDate */
} tc_simulator;

void tc_simulator_init(tc_simulator *simulator);
void tc_simulator_free(tc_simulator *simulator);

/* Appends a quote of `report`: version 3 of a tc_sgx_report, or version 4 of a tc_tdx_report. */
void tc_simulator_quote(const tc_simulator *simulator, uint32_t tee, const void *report,
                        tc_buffer *quote);

/* Makes the JSON `object`, signed by `signer`, the TCB info or the QE identity. */
void tc_simulator_publish(tc_simulator *simulator, tc_collateral_part part, const char *object,
                          const tc_signer *signer);

#endif
