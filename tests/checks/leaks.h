/* Leaky variants, which show that each check can fail. */
#ifndef TC_CHECKS_LEAKS_H
#define TC_CHECKS_LEAKS_H

#include <stddef.h>
#include <stdint.h>

struct tc_oram;

void leak_choose(const char *name);
/* tc_oram_open and tc_oram_take, or their leaky variants. */
uint64_t *leak_oram_open(struct tc_oram *oram, uint64_t key, uint64_t position);
void leak_oram_take(struct tc_oram *oram, uint64_t key, uint64_t position, uint64_t *payload);
/* May spoil them. */
void leak_random_words(uint64_t *words, size_t count);

#endif
