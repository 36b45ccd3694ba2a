/* The signed documents that a quote is judged by, as bytes that nobody has checked yet. */
#ifndef TC_ATTEST_COLLATERAL_H
#define TC_ATTEST_COLLATERAL_H

#include "common/base/buffer.h"
#include "owner/support/cursor.h"

#define TC_MAX_COLLATERAL_PART_BYTES ((size_t)1 << 20)

/* The order travels in bundles. */
typedef enum {
    TC_PART_TCB_INFO,          /* JSON */
    TC_PART_TCB_INFO_CHAIN,    /* PEM */
    TC_PART_QE_IDENTITY,       /* JSON */
    TC_PART_QE_IDENTITY_CHAIN, /* PEM */
    TC_PART_PCK_CRL,           /* DER */
    TC_PART_ROOT_CRL,          /* DER */
    TC_COLLATERAL_PARTS
} tc_collateral_part;

/* Starts as {0}. */
typedef struct {
    tc_buffer parts[TC_COLLATERAL_PARTS];
} tc_collateral;

/* Where it comes from. */
typedef struct {
    const char *place; /* a directory, an http(s) address of a PCS or PCCS, or NULL */
    bool is_early;     /* ask a service for the ratings that allow no time for updates */
} tc_collateral_source;

bool tc_collateral_is_served(tc_collateral_source source);

void tc_collateral_free(tc_collateral *collateral);

/* A bundle is each part after its 32-bit length. */
void tc_collateral_pack(const tc_collateral *collateral, tc_buffer *bundle);
/* Takes all that is left in `bundle`. False if it is malformed. */
bool tc_collateral_unpack(tc_cursor *bundle, tc_collateral *collateral);

#endif
