/* What a credential may do. */
#ifndef TC_WIRE_GRANT_H
#define TC_WIRE_GRANT_H

#include "common/base/crypto.h"

#define TC_GRANT_DATABASES 16
#define TC_MAX_CREDENTIALS 1024
#define TC_CREDENTIAL_NAME_BYTES 64

enum {
    TC_ROLE_READ = 1 << 0,
    TC_ROLE_WRITE = 1 << 1,
    TC_ROLE_ADMIN = 1 << 2,
    TC_ROLE_ALL = (1 << 3) - 1,
};

/* Stored. An admin has every role and no limit. */
typedef struct {
    uint16_t roles;
    /* Each quota is 2 to this power in bytes, or the default if 0. To the programs of formats 1 and
     * 2 these are roles that they do not know, and keep. */
    uint8_t names_quota;
    uint8_t memory_quota;
    uint32_t every_database;                /* 1, or 0 for those listed */
    uint32_t databases[TC_GRANT_DATABASES]; /* ids; 0 where unused */
    /* Both included. Each lies at the edge of a base interval, or is the end of time. */
    int64_t from;
    int64_t to;
    int64_t resolution; /* the finest window, a multiple of the base interval; 0 for any */
} tc_grant;

static inline tc_grant tc_grant_unlimited(uint32_t roles)
{
    return (tc_grant){
        .roles = (uint16_t)roles, .every_database = 1, .from = INT64_MIN, .to = INT64_MAX};
}

/* Stored. All zeros in a free slot. */
typedef struct {
    uint8_t verifier[TC_HASH_BYTES]; /* SHA-256 of the holder's secret */
    tc_grant grant;
    char name[TC_CREDENTIAL_NAME_BYTES]; /* opaque to the enclave */
} tc_credential;

#endif
