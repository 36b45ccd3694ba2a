/* The layout of Intel's DCAP quotes, versions 3 to 5, for their reader and for the simulator.
 * Integers are little-endian; keys and signatures are pairs of big-endian P-256 numbers. */
#ifndef TC_ATTEST_DCAP_H
#define TC_ATTEST_DCAP_H

#include "common/transport/challenge.h"

#define TC_P256_NUMBER_BYTES 32
#define TC_P256_PAIR_BYTES 64
#define TC_TCB_COMPONENTS 16
#define TC_FMSPC_BYTES 6
#define TC_PCE_ID_BYTES 2

#define TC_INTEL_VENDOR_ID "\x93\x9a\x72\x33\xf7\x9c\x4c\xa9\x94\x0a\x0d\xb3\x95\x7f\x06\x07"
#define TC_PCK_EXTENSION_OID "1.2.840.113741.1.13.1"
/* A root with this common name makes its quotes simulated. Anyone can make one. */
#define TC_SIMULATED_ROOT_NAME "TimeClave Simulated SGX Root CA"

enum {
    TC_KEY_TYPE_P256 = 2,
    TC_TEE_SGX = 0,
    TC_TEE_TDX = 0x81,
    TC_CERTIFICATION_PCK_CHAIN = 5,
    TC_CERTIFICATION_QE_REPORT = 6
};

/* In the first byte of an SGX report's attributes. */
enum {
    TC_SGX_INIT_FLAG = 1 << 0,
    TC_SGX_DEBUG_FLAG = 1 << 1,
    TC_SGX_64_BIT_FLAG = 1 << 2,
    TC_SGX_PROVISIONING_KEY_FLAG = 1 << 4,
    TC_SGX_LAUNCH_KEY_FLAG = 1 << 5
};

/* Version 5 puts a u16 type and a u32 size before the report. */
enum {
    TC_BODY_SGX = 1,
    TC_BODY_TDX_1_0 = 2,
    TC_BODY_TDX_1_5 = 3 /* a tc_tdx_report, then a tc_tdx_report_tail */
};

/* The last numbers of the OIDs inside the PCK extension. */
enum {
    TC_PCK_TCB_ARC = 2, /* holds the components, from 1, and then the PCE's SVN */
    TC_PCK_PCE_SVN_ARC = TC_TCB_COMPONENTS + 1,
    TC_PCK_PCE_ID_ARC = 3,
    TC_PCK_FMSPC_ARC = 4
};

typedef struct {
    uint16_t version;
    uint16_t key_type;
    uint32_t tee;
    uint8_t reserved[4];
    uint8_t vendor[16];
    uint8_t user_data[20];
} tc_quote_header;

typedef struct {
    uint8_t cpu_svn[16];
    uint8_t miscselect[4];
    uint8_t reserved_1[28];
    uint8_t attributes[16];
    uint8_t mrenclave[32];
    uint8_t reserved_2[32];
    uint8_t mrsigner[32];
    uint8_t reserved_3[96];
    uint16_t product;
    uint16_t svn;
    uint8_t reserved_4[60];
    uint8_t report_data[TC_REPORT_DATA_BYTES];
} tc_sgx_report;

typedef struct {
    uint8_t tee_tcb_svn[TC_TCB_COMPONENTS]; /* 0: the module's SVN; 1: its version */
    uint8_t mrseam[48];
    uint8_t mrsignerseam[48];
    uint8_t seam_attributes[8];
    uint8_t td_attributes[8];
    uint8_t xfam[8];
    uint8_t mrtd[48];
    uint8_t owner_values[3][48];
    uint8_t rtmr[4][48];
    uint8_t report_data[TC_REPORT_DATA_BYTES];
} tc_tdx_report;

typedef struct {
    uint8_t tee_tcb_svn[TC_TCB_COMPONENTS]; /* as it is now; the report's is as at launch */
    uint8_t mrservicetd[48];                /* zeros unless a service TD is bound */
} tc_tdx_report_tail;

_Static_assert(sizeof(tc_quote_header) == 48, "the header has no padding");
_Static_assert(sizeof(tc_sgx_report) == 384, "an SGX report has no padding");
_Static_assert(sizeof(tc_tdx_report) == 584, "a TDX report has no padding");

#endif
