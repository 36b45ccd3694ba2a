/* Secret random words: AES-256 of a counter, under a key from the system's generator. */
#ifndef TC_OBLIVIOUS_RANDOM_H
#define TC_OBLIVIOUS_RANDOM_H

#include <stddef.h>
#include <stdint.h>

#define TC_RANDOM_POOL_WORDS 256

/* For one thread at a time. */
typedef struct {
    struct evp_cipher_ctx_st *cipher;
    uint64_t counter;
    size_t left;
    uint64_t pool[TC_RANDOM_POOL_WORDS];
} tc_random;

void tc_random_init(tc_random *random);
void tc_random_free(tc_random *random);
void tc_random_refill(tc_random *random);

/* `count` words, at most a pool, that last until the next call. */
static inline const uint64_t *tc_random_words(tc_random *random, size_t count)
{
    if (random->left < count)
        tc_random_refill(random);
    random->left -= count;
    return random->pool + random->left;
}

/* Replaces each word by a pseudo-random function of it, which is independent of the stream. */
void tc_random_map(tc_random *random, uint64_t *words, size_t count);

#endif
