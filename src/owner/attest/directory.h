/* Evidence kept as files: docs/attestation.md names them. */
#ifndef TC_ATTEST_DIRECTORY_H
#define TC_ATTEST_DIRECTORY_H

#include "owner/attest/collateral.h"

TC_MUST_USE tc_status tc_directory_read_quote(const char *directory, tc_buffer *quote,
                                              tc_error *error);
TC_MUST_USE tc_status tc_directory_read_collateral(const char *directory, tc_collateral *collateral,
                                                   tc_error *error);

#endif
