/* Blocks outside the tree. Keys and positions lie in arrays of their own, for vector scans. */
#ifndef TC_ORAM_STASH_H
#define TC_ORAM_STASH_H

#include "trusted/oram/tree.h"

/* These keep the chance of an overflow near 2^-80 an access: see docs/security.md. */
#define TC_MAX_STASH_SLOTS 64
#define TC_ROOMY_STASH_SLOTS 40

typedef struct {
    size_t slots; /* public: those in use, free or not. The rest stay free. */
    uint64_t keys[TC_MAX_STASH_SLOTS];
    uint64_t positions[TC_MAX_STASH_SLOTS];
    uint64_t *payloads;
} tc_stash;

#endif
