/* The device-file code, against directories whose "quote" is a link to the report data. */
#include "support/testing.h"
#include "trusted/platform/platform.h"

#include <ftw.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static char device[PATH_MAX];
static const char *provider;
static const char *generation;
static _Atomic int32_t open_entries;
static tc_platform platform;
static tc_error error;

int __real_mkdir(const char *path, mode_t mode);
int __wrap_mkdir(const char *path, mode_t mode);
int __wrap_rmdir(const char *path);

/* Contents that start with "->" make a link. */
static void put(const char *directory, const char *name, const char *contents)
{
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    tc_buffer_printf(&path, "%s/%s", directory, name);
    if (strncmp(contents, "->", 2) == 0) {
        assert_int_equal(symlink(contents + 2, tc_buffer_text(&path)), 0);
        return;
    }
    FILE *file = fopen(tc_buffer_text(&path), "w");
    assert_true(file != NULL && fputs(contents, file) >= 0 && fclose(file) == 0);
}

static int remove_one(const char *path, const struct stat *facts __attribute__((unused)),
                      int kind __attribute__((unused)), struct FTW *place __attribute__((unused)))
{
    return remove(path);
}

static int32_t remove_tree(const char *path)
{
    return nftw(path, remove_one, 8, FTW_DEPTH | FTW_PHYS);
}

int __wrap_mkdir(const char *path, mode_t mode)
{
    if (__real_mkdir(path, mode) != 0)
        return -1;
    open_entries++;
    put(path, "provider", provider);
    put(path, "generation", generation);
    put(path, "inblob", "");
    put(path, "outblob", "->inblob");
    return 0;
}

int __wrap_rmdir(const char *path)
{
    open_entries--;
    return remove_tree(path);
}

static int make_device(void **state __attribute__((unused)))
{
    provider = "tdx_guest\n";
    generation = "1\n";
    platform = (tc_platform){0};
    (void)snprintf(device, sizeof device, "/tmp/timeclave-device-XXXXXX");
    return mkdtemp(device) == NULL;
}

static int remove_device(void **state __attribute__((unused)))
{
    return remove_tree(device);
}

static void play_gramine(const char *key)
{
    TC_SCOPED(tc_buffer_free) tc_buffer keys = {0};
    tc_buffer_printf(&keys, "%s/keys", device);
    (void)__real_mkdir(tc_buffer_text(&keys), 0700);
    put(device, "keys/_sgx_mrenclave", key);
    put(device, "attestation_type", "dcap");
    put(device, "user_report_data", "");
}

static void *count_wrong_quotes(void *counter)
{
    for (uint32_t i = 0; i < 50; i++) {
        uint8_t data[TC_REPORT_DATA_BYTES];
        tc_random_bytes(data, sizeof data);
        TC_SCOPED(tc_buffer_free) tc_buffer quote = {0};
        tc_error own;
        *(uint32_t *)counter += platform.prove(&platform, data, &quote, &own) != TC_OK ||
                                quote.length != sizeof data ||
                                memcmp(quote.bytes, data, sizeof data) != 0;
    }
    return NULL;
}

static void assert_each_thread_gets_its_own_quotes(void)
{
    pthread_t threads[4];
    uint32_t wrong[TC_COUNT_OF(threads)] = {0};
    for (size_t i = 0; i < TC_COUNT_OF(threads); i++)
        assert_int_equal(pthread_create(&threads[i], NULL, count_wrong_quotes, &wrong[i]), 0);
    for (size_t i = 0; i < TC_COUNT_OF(threads); i++)
        pthread_join(threads[i], NULL);
    assert_int_equal(wrong[0] + wrong[1] + wrong[2] + wrong[3], 0);
}

static tc_status prove_once(void)
{
    TC_SCOPED(tc_buffer_free) tc_buffer quote = {0};
    return platform.prove(&platform, (uint8_t[TC_REPORT_DATA_BYTES]){0}, &quote, &error);
}

TEST(sgx_quotes_and_seals_through_gramines_files)
{
    play_gramine("sixteen byte key");
    assert_ok(tc_sgx_platform_open(device, &platform, &error));
    uint8_t expected[TC_KEY_BYTES];
    tc_derive_key("sixteen byte key", 16, NULL, 0, "timeclave sealing key v1", expected);
    assert_true(platform.has_sealing_key);
    assert_memory_equal(platform.sealing_key, expected, sizeof expected);
    assert_fails(prove_once(), TC_ERR_NOT_FOUND, "AESM");
    put(device, "quote", "->user_report_data");
    assert_each_thread_gets_its_own_quotes();
}

TEST(sgx_does_not_open_without_dcap_and_a_key)
{
    assert_fails(tc_sgx_platform_open(device, &platform, &error), TC_ERR_NOT_FOUND, "gramine-sgx");
    put(device, "attestation_type", "none");
    assert_fails(tc_sgx_platform_open(device, &platform, &error), TC_ERR_IO, "holds 'none'");
    play_gramine("short");
    assert_fails(tc_sgx_platform_open(device, &platform, &error), TC_ERR_IO, "too short");
    assert_null(platform.prove);
}

TEST(tdx_quotes_through_an_entry_of_its_own)
{
    assert_ok(tc_tdx_platform_open(device, &platform, &error));
    assert_false(platform.has_sealing_key);
    assert_each_thread_gets_its_own_quotes();
    generation = "2\n";
    assert_fails(prove_once(), TC_ERR_IO, "interfered");
    provider = "sev_guest\n";
    assert_fails(prove_once(), TC_ERR_IO, "holds 'sev_guest'");
    assert_int_equal(open_entries, 0);
}

TEST(tdx_does_not_open_without_configfs)
{
    TC_SCOPED(tc_buffer_free) tc_buffer missing = {0};
    tc_buffer_printf(&missing, "%s/report", device);
    assert_fails(tc_tdx_platform_open(tc_buffer_text(&missing), &platform, &error), TC_ERR_IO,
                 "configfs-tsm");
}

int main(void)
{
#define CASE(name) cmocka_unit_test_setup_teardown(name, make_device, remove_device)
    const struct CMUnitTest tests[] = {
        CASE(sgx_quotes_and_seals_through_gramines_files),
        CASE(sgx_does_not_open_without_dcap_and_a_key),
        CASE(tdx_quotes_through_an_entry_of_its_own),
        CASE(tdx_does_not_open_without_configfs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
