#ifndef TC_TESTS_DAMAGE_H
#define TC_TESTS_DAMAGE_H

#include "owner/attest/verify.h"

/* The proof must verify as it is, and neither cut short nor with a bit of its quote flipped. */
void assert_damage_is_refused(tc_proof *proof, const char *directory, int64_t now);

#endif
