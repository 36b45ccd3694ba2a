/* An ORAM beside a plain array that says what it must hold. */
#ifndef TC_TESTS_MIRROR_H
#define TC_TESTS_MIRROR_H

#include "trusted/oram/oram.h"

#define MIRROR_BLOCKS 1024

typedef struct {
    tc_oram *oram;
    size_t words;
    uint64_t positions[MIRROR_BLOCKS];
    uint64_t values[MIRROR_BLOCKS]; /* word i of a block is its value times i + 1; 0 if absent */
} mirror;

mirror *mirror_create(tc_oram_config config);
void mirror_destroy(mirror *model);

/* Reads a block and, half of the time, changes it. Returns whether it held what it should. Threads
 * may do this at once on different blocks. */
bool mirror_access(mirror *model, size_t block, uint64_t *seed);

/* Asserts that a sweep finds each block once, with its value and its position. */
void mirror_assert_one_copy_each(mirror *model);

#endif
