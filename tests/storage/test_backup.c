#include "ledger.h"
#include "trusted/storage/replication.h"

#include <stdio.h>

/* Entries 1 and 2 in the snapshot, and 3 in the log. */
static void open_sample(ledger *book, memory_disk *disk)
{
    tc_error error;
    assert_ok(ledger_create(place_on(disk), &error));
    ledger_extend(place_on(disk), 1, 2);
    assert_ok(ledger_open(book, place_on(disk), false, &error));
    assert_ok(ledger_snapshot(book, &error));
    assert_ok(ledger_append(book, 3, &error));
}

TEST(a_backup_is_the_store_as_it_was_when_the_backup_began)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make(), target = disk_make();
    TC_SCOPED(ledger_close) ledger book, restored;
    open_sample(&book, &disk);
    tc_backup *backup = tc_backup_open(book.store);
    assert_int_equal(tc_store_get_stats(book.store).open_backups, 1);
    assert_ok(ledger_append(&book, 4, &error));
    TC_SCOPED(tc_buffer_free) tc_buffer bytes = {0};
    const size_t length = tc_backup_length(backup);
    assert_ok(tc_backup_read(backup, 0, tc_buffer_extend(&bytes, length), length, &error));

    uint8_t identity[TC_STORE_IDENTITY_BYTES];
    assert_memory_equal(((tc_store_header *)bytes.bytes)->identity, ledger_identity,
                        sizeof identity);
    assert_ok(ledger_restore(place_on(&target), &bytes, &error));
    assert_fails(ledger_restore(place_on(&disk), &bytes, &error), TC_ERR_USAGE, "already holds");
    ledger_expect(place_on(&target), 3);
    assert_ok(ledger_open(&restored, place_on(&target), false, &error));
    const tc_store_point point = tc_backup_point(backup);
    assert_int_equal(point.chain.position, 3);
    assert_true(tc_store_passes(restored.store, &point));

    assert_fails(tc_backup_read(backup, length, identity, 1, &error), TC_ERR_INPUT, "past the end");
    assert_ok(ledger_snapshot(&book, &error));
    assert_fails(tc_backup_read(backup, length - 1, identity, 1, &error), TC_ERR_BACKUP_ENDED,
                 "snapshot");
    tc_backup_close(backup);
    assert_int_equal(tc_store_get_stats(book.store).open_backups, 0);
}

TEST(a_damaged_backup_makes_no_store)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make(), target = disk_make();
    TC_SCOPED(ledger_close) ledger book, restored;
    open_sample(&book, &disk);
    TC_SCOPED(tc_buffer_free) tc_buffer bytes = ledger_backup(&book);
    for (size_t at = 0; at < bytes.length; at++) {
        bytes.bytes[at] ^= 0x10;
        assert_int_not_equal(ledger_restore(place_on(&target), &bytes, &error), TC_OK);
        assert_fails(ledger_open(&restored, place_on(&target), true, &error), TC_ERR_NOT_FOUND, "");
        bytes.bytes[at] ^= 0x10;
    }
    assert_ok(ledger_restore(place_on(&target), &bytes, &error));
}

/* The file is the sample, as format 1 wrote it. It must never be made again. */
TEST(format_1_stays_readable)
{
    tc_error error;
    uint8_t bytes[4096];
    FILE *file = fopen("tests/storage/format-1.backup", "rb");
    assert_non_null(file);
    const tc_buffer backup = {.bytes = bytes, .length = fread(bytes, 1, sizeof bytes, file)};
    assert_int_equal(fclose(file), 0);
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    assert_ok(ledger_restore(place_on(&disk), &backup, &error));
    ledger_extend(place_on(&disk), 4, 4);
    ledger_expect(place_on(&disk), 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_backup_is_the_store_as_it_was_when_the_backup_began),
        cmocka_unit_test(a_damaged_backup_makes_no_store),
        cmocka_unit_test(format_1_stays_readable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
