/* Arrays of words at secret positions. Lengths and addresses are public; all else is secret. A
 * length is a multiple of 8. */
#ifndef TC_OBLIVIOUS_ARRAY_H
#define TC_OBLIVIOUS_ARRAY_H

#include "trusted/oblivious/backend.h"
#include "trusted/oblivious/scalar.h"

/* The paper's oaccess. Returns words[index], and replaces those of its bits that are set in
 * `write_bits` with the same bits of `value`. An index past the end reads 0 and writes nothing. */
#define tc_array_access TC_SIMD(tc_array_access)
uint64_t TC_KERNEL(tc_array_access, uint64_t *words, size_t length, uint64_t index,
                   uint64_t write_bits, uint64_t value);

/* The same, without the write. */
#define tc_array_read TC_SIMD(tc_array_read)
uint64_t TC_KERNEL(tc_array_read, const uint64_t *words, size_t length, uint64_t index);

/* The paper's oexists: one more than the last index that holds `word`, or 0. */
#define tc_array_find TC_SIMD(tc_array_find)
uint64_t TC_KERNEL(tc_array_find, const uint64_t *words, size_t length, uint64_t word);

#endif
