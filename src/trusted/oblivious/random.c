#include "trusted/oblivious/random.h"

#include "common/base/crypto.h"
#include "common/base/secret.h"
#include "common/base/status.h"

#include <openssl/evp.h>

/* The second half of each cipher block keeps the two uses apart. */
#define STREAM_DOMAIN 0
#define MAP_DOMAIN 1
#define MAP_BATCH 64

static void encrypt(tc_random *random, uint64_t *words, size_t count)
{
    int32_t written = 0;
    if (EVP_EncryptUpdate(random->cipher, (uint8_t *)words, &written, (const uint8_t *)words,
                          (int32_t)(count * sizeof *words)) != 1)
        tc_panic("AES failed");
    tc_mark_secret(words, count * sizeof *words);
}

void tc_random_init(tc_random *random)
{
    /* Without AES-NI, OpenSSL could fall back to tables that it indexes with secrets. Every
     * processor with SGX or TDX has it. */
    uint8_t key[TC_KEY_BYTES];
    tc_random_bytes(key, sizeof key);
    tc_mark_secret(key, sizeof key);
    *random = (tc_random){.cipher = EVP_CIPHER_CTX_new()};
    if (random->cipher == NULL ||
        EVP_EncryptInit_ex(random->cipher, EVP_aes_256_ecb(), NULL, key, NULL) != 1)
        tc_panic("AES is not available");
    tc_wipe(key, sizeof key);
}

void tc_random_free(tc_random *random)
{
    EVP_CIPHER_CTX_free(random->cipher);
    tc_wipe(random, sizeof *random);
}

void tc_random_refill(tc_random *random)
{
    for (size_t i = 0; i < TC_RANDOM_POOL_WORDS; i += 2) {
        random->pool[i] = random->counter++;
        random->pool[i + 1] = STREAM_DOMAIN;
    }
    encrypt(random, random->pool, TC_RANDOM_POOL_WORDS);
    random->left = TC_RANDOM_POOL_WORDS;
}

void tc_random_map(tc_random *random, uint64_t *words, size_t count)
{
    uint64_t blocks[2 * MAP_BATCH];
    for (size_t done = 0; done < count; done += MAP_BATCH) {
        const size_t batch = count - done < MAP_BATCH ? count - done : MAP_BATCH;
        for (size_t i = 0; i < batch; i++) {
            blocks[2 * i] = words[done + i];
            blocks[2 * i + 1] = MAP_DOMAIN;
        }
        encrypt(random, blocks, 2 * batch);
        for (size_t i = 0; i < batch; i++)
            words[done + i] = blocks[2 * i];
    }
}
