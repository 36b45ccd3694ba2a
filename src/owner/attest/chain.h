/* Certificate chains, and the revocation lists that they must be absent from. */
#ifndef TC_ATTEST_CHAIN_H
#define TC_ATTEST_CHAIN_H

#include "owner/attest/collateral.h"

#include <openssl/x509.h>

#define TC_LONGEST_CHAIN 3

/* The leaf comes first, the root last. Starts with only `name` and `length` set. */
typedef struct {
    const char *name; /* for messages */
    size_t length;
    X509 *certificates[TC_LONGEST_CHAIN];
} tc_chain;

/* What chains are judged by. Starts as {0}. */
typedef struct {
    X509_STORE *store;
    int64_t at;               /* seconds since 1970 */
    int64_t lead;             /* seconds by which a date of issue may lie after that */
    bool forgives_revocation; /* to tell whether the lists are genuine, whatever they say */
} tc_anchor;

/* Reads exactly chain->length certificates. */
TC_MUST_USE tc_status tc_chain_read(const uint8_t *pem, size_t pem_length, tc_chain *chain,
                                    tc_error *error);
void tc_chain_free(tc_chain *chain);

bool tc_common_name_contains(const X509 *certificate, const char *part);

/* Trusts `root` alone, with the collateral's two revocation lists. */
TC_MUST_USE tc_status tc_anchor_init(tc_anchor *anchor, X509 *root, const tc_collateral *collateral,
                                     int64_t at, int64_t lead, tc_error *error);
void tc_anchor_free(tc_anchor *anchor);

/* Each certificate must be issued by the next, in date, and covered by a current list. */
TC_MUST_USE tc_status tc_chain_verify(const tc_chain *chain, const tc_anchor *anchor,
                                      tc_error *error);

/* When a revocation list that tc_anchor_init has read was issued, in seconds since 1970. */
int64_t tc_list_issued(const tc_buffer *der);

#endif
