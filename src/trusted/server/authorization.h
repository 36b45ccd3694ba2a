/* Credentials, and holding requests to a grant. Grants are secret: a refusal is a mask, and the
 * request takes its usual course. */
#ifndef TC_SERVER_AUTHORIZATION_H
#define TC_SERVER_AUTHORIZATION_H

#include "common/wire/messages.h"
#include "trusted/oblivious/divide.h"

/* In bytes. The names are part of the memory. */
typedef struct {
    int64_t names;
    int64_t memory;
} tc_usage;

typedef struct {
    uint32_t version; /* public: counts changes */
    uint32_t length;  /* public */
    tc_credential slots[TC_MAX_CREDENTIALS];
    tc_usage usage[TC_MAX_CREDENTIALS]; /* for the changing thread alone */
} tc_credential_table;

void tc_credentials_set(tc_credential_table *table, const tc_set_credential_request *request);
/* The grant is zeros if there is no such credential. */
tc_mask tc_credentials_find(const tc_credential_table *table, const uint8_t verifier[TC_HASH_BYTES],
                            tc_grant *grant);
/* Charges what the store has gained to the credential whose tag, the first word of its verifier, is
 * `sender`, and returns its usage. Whose data an erasure has freed is not known, so a loss is taken
 * off them all: none is then charged for what is gone. */
tc_usage tc_credentials_charge(tc_credential_table *table, uint64_t sender, tc_usage gain);

typedef struct {
    tc_grant grant;
    tc_mask is_coarse;
    tc_divider step; /* the resolution, or 1 */
} tc_authorization;

/* A grant whose resolution would cut base intervals allows nothing. */
tc_authorization tc_authorization_of(const tc_grant *grant, int64_t interval);

tc_mask tc_authorization_has_role(const tc_authorization *authorization, uint32_t role);
tc_mask tc_authorization_sees_database(const tc_authorization *authorization, uint32_t database);

/* Turns the points that lie outside the grant into padding. Returns whether the database
 * is refused, which then becomes 0. */
tc_mask tc_authorization_limit_write(const tc_authorization *authorization, tc_write_request *write,
                                     bool needs_admin);

/* Cuts the scan's range to the grant. One that is refused becomes a scan of series 0. `kind` is the
 * series' true kind: merged as another, its cells would give away the finer ones within them. */
void tc_authorization_limit_scan(const tc_authorization *authorization, uint64_t kind,
                                 tc_scan *scan);
/* Blanks what the answer to a limited scan must not show. */
void tc_authorization_limit_answer(const tc_authorization *authorization, const tc_scan *scan,
                                   uint64_t *flags, tc_row *rows, uint32_t row_count);

#endif
