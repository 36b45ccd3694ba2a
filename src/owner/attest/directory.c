#include "owner/attest/directory.h"

#include "common/base/file.h"
#include "owner/attest/dcap.h"

static const char *const file_names[TC_COLLATERAL_PARTS] = {
    [TC_PART_TCB_INFO] = "tcb_info.json",
    [TC_PART_TCB_INFO_CHAIN] = "tcb_info_issuer_chain.pem",
    [TC_PART_QE_IDENTITY] = "qe_identity.json",
    [TC_PART_QE_IDENTITY_CHAIN] = "qe_identity_issuer_chain.pem",
    [TC_PART_PCK_CRL] = "pck_crl.der",
    [TC_PART_ROOT_CRL] = "root_ca_crl.der",
};

tc_status tc_directory_read_quote(const char *directory, tc_buffer *quote, tc_error *error)
{
    return tc_read_whole_file_in(directory, "quote.bin", TC_MAX_QUOTE_BYTES, quote, error);
}

tc_status tc_directory_read_collateral(const char *directory, tc_collateral *collateral,
                                       tc_error *error)
{
    for (size_t i = 0; i < TC_COLLATERAL_PARTS; i++)
        TC_TRY(tc_read_whole_file_in(directory, file_names[i], TC_MAX_COLLATERAL_PART_BYTES,
                                     &collateral->parts[i], error));
    return TC_OK;
}
