/* Follows every position from the generator, through the block that holds it, to its one showing.
 * The first three do nothing unless the check `positions` is running. */
#ifndef TC_CHECKS_LEDGER_H
#define TC_CHECKS_LEDGER_H

#include <stddef.h>
#include <stdint.h>

/* Words of the random stream. */
void ledger_draw(const uint64_t *words, size_t count);
/* Values of the pseudo-random function, which gives the same word each time for one block. */
void ledger_derive(const uint64_t *words, size_t count);
/* A block goes into an ORAM, or nothing does if the key is 0. */
void ledger_place(uint64_t key, uint64_t position);

#endif
