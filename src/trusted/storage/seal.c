#include "trusted/storage/seal.h"

#include <openssl/evp.h>
#include <string.h>

#define PIECE_BYTES 16384

static void require(bool succeeded)
{
    if (!succeeded)
        tc_panic("AES failed");
}

static EVP_CIPHER_CTX *start(const EVP_CIPHER *cipher, const uint8_t *key, const void *iv)
{
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    require(context != NULL && EVP_EncryptInit_ex(context, cipher, NULL, key, iv) == 1);
    return context;
}

static void run(EVP_CIPHER_CTX *context, const uint8_t *from, uint8_t *to, size_t length)
{
    int32_t written = 0;
    require(length <= INT32_MAX &&
            (length == 0 || EVP_EncryptUpdate(context, to, &written, from, (int32_t)length) == 1));
}

static void finish(EVP_CIPHER_CTX *context, uint8_t tag[TC_TAG_BYTES])
{
    int32_t written = 0;
    require(EVP_EncryptFinal_ex(context, tag, &written) == 1 &&
            EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_GET_TAG, TC_TAG_BYTES, tag) == 1);
    EVP_CIPHER_CTX_free(context);
}

static bool tags_match(const uint8_t *expected, const uint8_t *found, size_t length)
{
    /* Safe to reveal: the host knows whether it altered the bytes. */
    return tc_declassify_mask("stored bytes are authentic",
                              tc_bytes_equal(expected, found, length));
}

static void publish(const uint8_t *bytes, size_t length)
{
    /* Safe to reveal: ciphertext and tags, of a public length, look random without the key. */
    tc_declassify("sealed bytes", bytes, length);
}

void tc_seal(const uint8_t key[TC_KEY_BYTES], tc_nonce nonce, uint8_t *bytes, size_t length)
{
    EVP_CIPHER_CTX *context = start(EVP_aes_256_gcm(), key, &nonce);
    run(context, bytes, bytes, length);
    finish(context, bytes + length);
    publish(bytes, length + TC_TAG_BYTES);
}

/* OpenSSL's own decryption branches on its comparison of the tags, which derives from the key. So
 * decrypt with the counter mode that GCM is built on, and encrypt again to learn the right tag. */
bool tc_unseal(const uint8_t key[TC_KEY_BYTES], tc_nonce nonce, uint8_t *bytes, size_t length)
{
    uint8_t first_counter[16] = {[15] = 2};
    memcpy(first_counter, &nonce, sizeof nonce);
    EVP_CIPHER_CTX *decryption = start(EVP_aes_256_ctr(), key, first_counter);
    EVP_CIPHER_CTX *encryption = start(EVP_aes_256_gcm(), key, &nonce);
    uint8_t discarded[PIECE_BYTES];
    for (size_t done = 0; done < length; done += PIECE_BYTES) {
        const size_t piece = length - done < PIECE_BYTES ? length - done : PIECE_BYTES;
        run(decryption, bytes + done, bytes + done, piece);
        run(encryption, bytes + done, discarded, piece);
    }
    EVP_CIPHER_CTX_free(decryption);
    uint8_t tag[TC_TAG_BYTES];
    finish(encryption, tag);

    const bool authentic = tags_match(tag, bytes + length, TC_TAG_BYTES);
    if (authentic)
        tc_mark_secret(bytes, length);
    else
        tc_wipe(bytes, length);
    return authentic;
}

void tc_mac_make(const uint8_t key[TC_KEY_BYTES], const void *bytes, size_t length,
                 uint8_t mac[TC_HASH_BYTES])
{
    tc_hmac_sha256(key, bytes, length, mac);
    publish(mac, TC_HASH_BYTES);
}

bool tc_mac_is_right(const uint8_t key[TC_KEY_BYTES], const void *bytes, size_t length,
                     const uint8_t mac[TC_HASH_BYTES])
{
    uint8_t expected[TC_HASH_BYTES];
    tc_hmac_sha256(key, bytes, length, expected);
    return tags_match(expected, mac, TC_HASH_BYTES);
}
