/* Makes the references and the registers' updates that the enclave only takes apart. */
#ifndef TC_SUMMARIES_ENCODING_H
#define TC_SUMMARIES_ENCODING_H

#include "common/summary/scan.h"

/* A tc_kind alone is the type that keeps every tier. */
static inline uint32_t tc_series_type(tc_kind kind, uint32_t finest_tier)
{
    return finest_tier << TC_KIND_BITS | (uint32_t)kind;
}

static inline uint32_t tc_series_reference(uint32_t number, uint32_t series_type)
{
    return series_type << TC_SERIES_BITS | number;
}

static inline tc_value tc_register_update(uint32_t number, uint32_t operand)
{
    return (tc_value){.bits = (uint64_t)number << 32 | operand};
}

#endif
