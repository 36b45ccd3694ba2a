/* Also runs under Valgrind, which reports any branch, address or system call that depends on a key
 * or on the contents, in OpenSSL too. */
#include "ledger.h"

#include "common/base/secret.h"
#include "trusted/storage/format.h"

#include <openssl/evp.h>
#include <string.h>
#include <valgrind/memcheck.h>

static const size_t lengths[] = {0, 1, 15, 16, 17, 96, 287, 288, 4096, 16385, 300000};
static uint8_t plaintext[300000], sealed[sizeof plaintext + TC_TAG_BYTES];

static void fill_plaintext(void)
{
    for (size_t i = 0; i < sizeof plaintext; i++)
        plaintext[i] = (uint8_t) "a secret"[i % 8];
}

TEST(sealing_is_standard_aes_gcm)
{
    static uint8_t opened[sizeof sealed];
    const tc_nonce nonce = {{1, 2, 3}};
    fill_plaintext();
    for (size_t i = 0; i < TC_COUNT_OF(lengths); i++) {
        const size_t length = lengths[i];
        tc_seal(ledger_key, nonce, memcpy(sealed, plaintext, length), length);
        EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
        int32_t moved = 0;
        assert_true(
            EVP_DecryptInit(context, EVP_aes_256_gcm(), ledger_key, (const uint8_t *)&nonce) &&
            EVP_DecryptUpdate(context, opened, &moved, sealed, (int32_t)length) &&
            EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_SET_TAG, TC_TAG_BYTES, sealed + length) &&
            EVP_DecryptFinal(context, opened + length, &moved) == 1);
        EVP_CIPHER_CTX_free(context);
        assert_memory_equal(opened, plaintext, length);
        assert_true(tc_unseal(ledger_key, nonce, sealed, length));
        tc_declassify("test", sealed, length);
        assert_memory_equal(sealed, plaintext, length);
    }
}

static void expect_secret(uint8_t *bytes, size_t length)
{
    static uint8_t undefined[sizeof plaintext];
    if (VALGRIND_GET_VBITS(bytes, undefined, length) == 1)
        for (size_t i = 0; i < length; i++)
            assert_int_equal(undefined[i], 0xff);
    tc_declassify("test", bytes, length);
    fill_plaintext();
    assert_memory_equal(bytes, plaintext, length);
}

static tc_status save(void *context, const tc_byte_stream *sink, tc_error *error)
{
    return sink->transfer(sink->context, context, sizeof plaintext, error);
}

static tc_status load_snapshot(void *calls, const tc_byte_stream *source, tc_error *error)
{
    TC_TRY(source->transfer(source->context, sealed, sizeof plaintext, error));
    expect_secret(sealed, sizeof plaintext);
    ++*(size_t *)calls;
    return TC_OK;
}

static tc_status load_record(void *calls, uint32_t type, uint8_t *bytes, size_t length,
                             tc_error *error __attribute__((unused)))
{
    assert_int_equal(length, lengths[type]);
    expect_secret(bytes, length);
    ++*(size_t *)calls;
    return TC_OK;
}

static void write_secrets(const char *place, const uint8_t *key)
{
    tc_error error;
    TC_SCOPED(ledger_close) ledger book = {0};
    fill_plaintext();
    tc_mark_secret(plaintext, sizeof plaintext);
    assert_ok(tc_store_create(place, ledger_identity, key, "", 0, &error));
    assert_ok(tc_store_open(place, key, false, &book.store, &error));
    assert_ok(tc_store_load(book.store, NULL, &error));
    assert_ok(tc_store_snapshot(book.store, save, plaintext, &error));
    for (uint32_t i = 0; i < TC_COUNT_OF(lengths); i++)
        assert_ok(tc_store_append(book.store, i, plaintext, lengths[i], &error));
    assert_ok(tc_store_seal_key(book.store, key, &error));
}

TEST(nothing_depends_on_a_key_or_on_the_contents)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    const char *place = place_on(&disk);
    uint8_t key[TC_KEY_BYTES] = "a secret", unsealed[TC_KEY_BYTES];
    tc_mark_secret(key, sizeof key);
    write_secrets(place, key);
    for (size_t i = 0; i < disk.file_count; i++) {
        const tc_buffer *file = &disk.files[i].cached;
        assert_int_equal(VALGRIND_CHECK_MEM_IS_DEFINED(file->bytes, file->length), 0);
        assert_true(file->length == 0 || !memmem(file->bytes, file->length, "a secret", 8));
    }

    TC_SCOPED(ledger_close) ledger book = {0}, damaged = {0};
    size_t calls = 0;
    assert_ok(tc_store_unseal_key(place, key, unsealed, &error));
    assert_ok(tc_store_open(place, unsealed, true, &book.store, &error));
    assert_ok(
        tc_store_load(book.store, &(tc_store_loader){&calls, load_snapshot, load_record}, &error));
    assert_int_equal(calls, 1 + TC_COUNT_OF(lengths));
    const tc_history_mark mark = tc_store_newest(book.store);
    assert_true(tc_store_contains(book.store, &mark));

    disk_find(&disk, "s/log.0")->cached.bytes[9000] ^= 1;
    assert_ok(tc_store_open(place, key, true, &damaged.store, &error));
    assert_fails(tc_store_load(damaged.store, NULL, &error), TC_ERR_DAMAGED, "authentication");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sealing_is_standard_aes_gcm),
        cmocka_unit_test(nothing_depends_on_a_key_or_on_the_contents),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
