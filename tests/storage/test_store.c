#include "ledger.h"

#include "common/base/memory.h"
#include "trusted/storage/format.h"

#include <ftw.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int remove_entry(const char *path, const struct stat *about __attribute__((unused)),
                        int kind __attribute__((unused)), struct FTW *walk __attribute__((unused)))
{
    return remove(path);
}

typedef struct {
    char root[64];
    char directory[96];
    const char *place;
} real_store;

static void real_store_make(real_store *real)
{
    tc_error error;
    strcpy(real->root, "/tmp/timeclave-test-XXXXXX");
    assert_non_null(mkdtemp(real->root));
    (void)snprintf(real->directory, sizeof real->directory, "%s/new/store/", real->root);
    real->place = real->directory;
    assert_ok(ledger_create(real->place, &error));
}

static void real_store_remove(real_store *real)
{
    assert_int_equal(nftw(real->root, remove_entry, 8, FTW_DEPTH | FTW_PHYS), 0);
}

TEST(a_store_keeps_its_identity_settings_and_records)
{
    tc_error error;
    TC_SCOPED(real_store_remove) real_store real;
    real_store_make(&real);
    uint8_t identity[TC_STORE_IDENTITY_BYTES];
    assert_fails(tc_store_identify(real.root, identity, &error), TC_ERR_NOT_FOUND,
                 "there is no store in");
    assert_ok(tc_store_identify(real.place, identity, &error));
    assert_memory_equal(identity, ledger_identity, sizeof identity);
    assert_fails(ledger_create(real.place, &error), TC_ERR_USAGE, "already holds a store");

    ledger_extend(real.place, 1, 4);
    TC_SCOPED(ledger_close) ledger book;
    assert_ok(ledger_open(&book, real.place, true, &error));
    size_t length = 0;
    assert_string_equal(tc_store_settings(book.store, &length), LEDGER_SETTINGS);
    assert_int_equal(length, sizeof LEDGER_SETTINGS);
    assert_fails(ledger_append(&book, 5, &error), TC_ERR_USAGE, "for reading only");
    ledger_expect(real.place, 4);
}

TEST(a_second_writer_is_refused)
{
    tc_error error;
    TC_SCOPED(real_store_remove) real_store real;
    real_store_make(&real);
    TC_SCOPED(ledger_close) ledger first, second;
    assert_ok(ledger_open(&first, real.place, false, &error));
    assert_fails(ledger_open(&second, real.place, false, &error), TC_ERR_BUSY, "header is locked");
    assert_ok(ledger_append(&first, 1, &error));
}

TEST(without_locks_the_older_writer_stops)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    TC_SCOPED(ledger_close) ledger older, newer;
    assert_ok(ledger_create(place_on(&disk), &error));
    assert_ok(ledger_open(&older, place_on(&disk), false, &error));
    assert_ok(ledger_append(&older, 1, &error));
    assert_ok(ledger_open(&newer, place_on(&disk), false, &error));
    assert_ok(ledger_append(&newer, 2, &error));
    assert_fails(ledger_snapshot(&older, &error), TC_ERR_BUSY, "s/writer");
    assert_fails(ledger_append(&older, 9, &error), TC_ERR_BUSY, "another writer");
    ledger_close(&older);
    assert_ok(ledger_append(&newer, 3, &error));
    ledger_expect(place_on(&disk), 3);
}

typedef struct {
    const char *place;
    atomic_bool done;
    tc_error error;
} busy_writer;

static tc_status write_much(const char *place, tc_error *error)
{
    TC_SCOPED(ledger_close) ledger book;
    TC_TRY(ledger_open(&book, place, false, error));
    book.filler = TC_CHUNK_BYTES;
    for (uint32_t entry = 1; entry <= 60; entry++) {
        TC_TRY(ledger_append(&book, entry, error));
        if (entry % 4 == 0)
            TC_TRY(ledger_snapshot(&book, error));
    }
    return TC_OK;
}

static void *run_writer(void *context)
{
    busy_writer *writer = context;
    writer->error.status = write_much(writer->place, &writer->error);
    writer->done = true;
    return NULL;
}

TEST(readers_see_whole_states_beside_a_writer)
{
    tc_error error;
    TC_SCOPED(real_store_remove) real_store real;
    real_store_make(&real);
    busy_writer writer = {.place = real.place};
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, run_writer, &writer), 0);
    for (uint64_t seen = 0; !writer.done;) {
        TC_SCOPED(ledger_close) ledger book;
        assert_ok(ledger_open(&book, real.place, true, &error));
        assert_true(book.count >= seen);
        seen = book.count;
        assert_true(seen == 0 || book.entries[seen - 1] == seen);
    }
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_int_equal(writer.error.status, TC_OK);
    ledger_expect(real.place, 60);
}

TEST(a_reader_that_was_overtaken_is_told_to_try_again)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    const char *place = place_on(&disk);
    TC_SCOPED(ledger_close) ledger writer, reader = {0};
    assert_ok(ledger_create(place, &error));
    assert_ok(ledger_open(&writer, place, false, &error));
    assert_ok(ledger_append(&writer, 1, &error));
    assert_ok(tc_store_open(place, ledger_key, true, &reader.store, &error));
    assert_ok(ledger_snapshot(&writer, &error));
    assert_fails(tc_store_load(reader.store, NULL, &error), TC_ERR_BUSY, "try again");
}

TEST(a_snapshot_erases_the_older_files_at_any_size)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    assert_ok(ledger_create(place_on(&disk), &error));
    ledger_extend(place_on(&disk), 1, 3);
    /* Around the size that exactly fills a chunk. */
    for (uint64_t filler = TC_CHUNK_BYTES - 84; filler < TC_CHUNK_BYTES - 78; filler++) {
        TC_SCOPED(ledger_close) ledger book;
        assert_ok(ledger_open(&book, place_on(&disk), false, &error));
        book.filler = filler;
        assert_ok(ledger_snapshot(&book, &error));
        uint64_t bytes = 0;
        for (size_t i = 0; i < disk.file_count; i++)
            bytes += disk.files[i].durable.length;
        const tc_store_stats stats = tc_store_get_stats(book.store);
        assert_int_equal(stats.log_bytes, 0);
        assert_int_equal(bytes, stats.snapshot_bytes + sizeof(tc_store_header) +
                                    sizeof(tc_store_head) + sizeof(tc_writer_claim));
        ledger_expect(place_on(&disk), 3);
    }
}

TEST(marks_outlive_snapshots_and_show_rollbacks_and_forks)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    TC_SCOPED(disk_free) memory_disk old = disk_make();
    tc_history_mark marks[13];
    assert_ok(ledger_create(place_on(&disk), &error));
    for (uint32_t entry = 1; entry <= 12;) {
        TC_SCOPED(ledger_close) ledger book;
        assert_ok(ledger_open(&book, place_on(&disk), false, &error));
        for (const uint32_t end = entry + 3; entry < end; entry++) {
            marks[entry - 1] = tc_store_newest(book.store);
            assert_ok(ledger_append(&book, entry, &error));
            if (entry == 5)
                old = disk_copy(&disk);
            if (entry % 4 == 0)
                assert_ok(ledger_snapshot(&book, &error));
        }
        marks[entry - 1] = tc_store_newest(book.store);
    }
    TC_SCOPED(ledger_close) ledger book, rolled_back, fork;
    assert_ok(ledger_open(&book, place_on(&disk), true, &error));
    assert_ok(ledger_open(&rolled_back, place_on(&old), true, &error));
    ledger_extend(place_on(&old), 6, 14);
    assert_ok(ledger_open(&fork, place_on(&old), true, &error));
    for (size_t position = 0; position <= 12; position++) {
        assert_true(tc_store_contains(book.store, &marks[position]));
        assert_int_equal(tc_store_contains(rolled_back.store, &marks[position]), position <= 5);
        assert_int_equal(tc_store_contains(fork.store, &marks[position]), position <= 5);
    }
}

TEST(restored_files_never_bring_back_a_keystream)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    assert_ok(ledger_create(place_on(&disk), &error));
    TC_SCOPED(disk_free) memory_disk restored = disk_copy(&disk);
    memory_disk *const disks[] = {&disk, &restored};
    for (size_t i = 0; i < 2; i++) {
        TC_SCOPED(ledger_close) ledger book;
        assert_ok(ledger_open(&book, place_on(disks[i]), false, &error));
        assert_ok(ledger_snapshot(&book, &error));
        assert_ok(ledger_append(&book, 1, &error));
    }
    const size_t chunk = sizeof(tc_snapshot_header) + sizeof(uint32_t);
    assert_true(memcmp(disk_find(&disk, "s/snapshot.0")->cached.bytes + chunk,
                       disk_find(&restored, "s/snapshot.0")->cached.bytes + chunk, 16) != 0);
    assert_true(memcmp(disk_find(&disk, "s/log.0")->cached.bytes + sizeof(tc_record_header),
                       disk_find(&restored, "s/log.0")->cached.bytes + sizeof(tc_record_header),
                       16) != 0);
}

TEST(the_sealed_key_opens_only_under_its_platform_key)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    const char *place = place_on(&disk);
    const uint8_t platform[TC_KEY_BYTES] = {1}, other[TC_KEY_BYTES] = {2};
    uint8_t key[TC_KEY_BYTES];
    TC_SCOPED(ledger_close) ledger book;
    assert_ok(ledger_create(place, &error));
    assert_fails(tc_store_unseal_key(place, platform, key, &error), TC_ERR_NOT_FOUND, "sealed-key");
    assert_ok(ledger_open(&book, place, false, &error));
    assert_ok(tc_store_seal_key(book.store, platform, &error));
    assert_ok(tc_store_unseal_key(place, platform, key, &error));
    assert_memory_equal(key, ledger_key, sizeof key);
    assert_fails(tc_store_unseal_key(place, other, key, &error), TC_ERR_WRONG_KEY, "s/sealed-key");
    disk_find(&disk, "s/sealed-key")->cached.length--;
    assert_fails(tc_store_unseal_key(place, platform, key, &error), TC_ERR_WRONG_KEY, "damaged");
}

TEST(limits_are_named)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    const char *place = place_on(&disk);
    TC_SCOPED(tc_free_pointer) uint8_t *zeros = tc_alloc(TC_MAX_LOG_RECORD_BYTES, 1);
    assert_fails(tc_store_create(place, ledger_identity, ledger_key, zeros,
                                 TC_MAX_STORE_SETTINGS_BYTES + 1, &error),
                 TC_ERR_LIMIT, "4096 bytes");
    assert_ok(tc_store_create(place, ledger_identity, ledger_key, zeros,
                              TC_MAX_STORE_SETTINGS_BYTES, &error));
    TC_SCOPED(ledger_close) ledger book, reader = {0};
    assert_ok(ledger_open(&book, place, false, &error));
    assert_fails(tc_store_append(book.store, 0, zeros, TC_MAX_LOG_RECORD_BYTES + 1, &error),
                 TC_ERR_LIMIT, "8388608 bytes");
    assert_ok(tc_store_append(book.store, 0, zeros, TC_MAX_LOG_RECORD_BYTES, &error));
    assert_ok(tc_store_open(place, ledger_key, true, &reader.store, &error));
    assert_ok(tc_store_load(reader.store, NULL, &error));
    assert_int_equal(tc_store_newest(reader.store).position, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_store_keeps_its_identity_settings_and_records),
        cmocka_unit_test(a_second_writer_is_refused),
        cmocka_unit_test(without_locks_the_older_writer_stops),
        cmocka_unit_test(readers_see_whole_states_beside_a_writer),
        cmocka_unit_test(a_reader_that_was_overtaken_is_told_to_try_again),
        cmocka_unit_test(a_snapshot_erases_the_older_files_at_any_size),
        cmocka_unit_test(marks_outlive_snapshots_and_show_rollbacks_and_forks),
        cmocka_unit_test(restored_files_never_bring_back_a_keystream),
        cmocka_unit_test(the_sealed_key_opens_only_under_its_platform_key),
        cmocka_unit_test(limits_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
