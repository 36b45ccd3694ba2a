#include "ledger.h"

#include "trusted/storage/format.h"

#include <string.h>

#define LOG "s/log.0"
#define SNAPSHOT "s/snapshot.0"

/* Entries 1 and 2 are in the snapshot, and 3 to 5 in the log. Unless the
 * writer closed the store, a power cut has left a head that names none of these three. */
static memory_disk sample(uint64_t filler, bool closed)
{
    tc_error error;
    memory_disk disk = disk_make();
    ledger book;
    assert_ok(ledger_create(place_on(&disk), &error));
    ledger_extend(place_on(&disk), 1, 2);
    assert_ok(ledger_open(&book, place_on(&disk), false, &error));
    book.filler = filler;
    assert_ok(ledger_snapshot(&book, &error));
    for (uint32_t entry = 3; entry <= 5; entry++)
        assert_ok(ledger_append(&book, entry, &error));
    if (!closed)
        disk_cut_power(&disk, KEEP_NOTHING, NULL);
    ledger_close(&book);
    return disk;
}

static void expect_refusal(memory_disk *disk, const char *message_part)
{
    tc_error error;
    ledger book;
    for (uint32_t read_only = 0; read_only < 2; read_only++) {
        const tc_status status = ledger_open(&book, place_on(disk), read_only, &error);
        assert_fails(status, status == TC_ERR_VERSION ? status : TC_ERR_DAMAGED, message_part);
    }
}

static void flip_each_byte(memory_disk *disk, disk_file *file)
{
    for (size_t at = 0; at < file->cached.length; at++) {
        file->cached.bytes[at] ^= (uint8_t)(1 << at % 8);
        expect_refusal(disk, file->path);
        file->cached.bytes[at] ^= (uint8_t)(1 << at % 8);
    }
}

static size_t record_start(const tc_buffer *log, size_t index)
{
    size_t start = 0;
    for (tc_record_header header; index > 0; index--) {
        memcpy(&header, log->bytes + start, sizeof header);
        start += TC_RECORD_OVERHEAD + header.length;
    }
    return start;
}

TEST(a_flip_anywhere_is_refused_with_the_file)
{
    TC_SCOPED(disk_free) memory_disk disk = sample(0, true);
    for (size_t i = 0; i < disk.file_count; i++)
        flip_each_byte(&disk, &disk.files[i]);
    ledger_expect(place_on(&disk), 5);
}

TEST(a_flip_is_no_tear_even_after_a_power_cut)
{
    TC_SCOPED(disk_free) memory_disk disk = sample(0, false);
    flip_each_byte(&disk, disk_find(&disk, LOG));
    ledger_expect(place_on(&disk), 5);
}

TEST(a_cut_anywhere_is_refused_with_the_file)
{
    TC_SCOPED(disk_free) memory_disk disk = sample(0, true);
    for (size_t i = 0; i < disk.file_count; i++) {
        tc_buffer *bytes = &disk.files[i].cached;
        const size_t length = bytes->length;
        for (bytes->length = 0; bytes->length < length; bytes->length++)
            expect_refusal(&disk, disk.files[i].path);
    }
    ledger_expect(place_on(&disk), 5);
}

TEST(a_deleted_file_is_named_and_no_store_is_made_over_the_rest)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = sample(0, true);
    assert_int_equal(disk.file_count, 7);
    for (size_t i = 0; i < disk.file_count; i++) {
        const disk_file file = disk.files[i];
        disk.files[i].path[0] = '-';
        expect_refusal(&disk, file.path);
        assert_int_not_equal(ledger_create(place_on(&disk), &error), TC_OK);
        disk.files[i].path[0] = 's';
    }
    ledger_expect(place_on(&disk), 5);
}

static void swap(tc_buffer *one, tc_buffer *other)
{
    const tc_buffer held = *one;
    *one = *other;
    *other = held;
}

TEST(swapped_files_are_refused)
{
    TC_SCOPED(disk_free) memory_disk disk = sample(0, true);
    for (size_t i = 0; i < disk.file_count; i++)
        for (size_t j = 0; j < i; j++) {
            swap(&disk.files[i].cached, &disk.files[j].cached);
            if (disk.files[i].cached.length + disk.files[j].cached.length > 0)
                expect_refusal(&disk, "s/");
            swap(&disk.files[i].cached, &disk.files[j].cached);
        }
    ledger_expect(place_on(&disk), 5);
}

TEST(files_of_another_history_under_the_same_key_are_refused)
{
    TC_SCOPED(disk_free) memory_disk disk = sample(0, true);
    TC_SCOPED(disk_free) memory_disk other = sample(0, true);
    const char *const paths[] = {"s/head", SNAPSHOT, LOG};
    for (size_t i = 0; i < TC_COUNT_OF(paths); i++) {
        swap(&disk_find(&disk, paths[i])->cached, &disk_find(&other, paths[i])->cached);
        expect_refusal(&disk, paths[i]);
        swap(&disk_find(&disk, paths[i])->cached, &disk_find(&other, paths[i])->cached);
    }
}

TEST(a_log_that_forked_after_the_snapshot_is_refused)
{
    TC_SCOPED(disk_free) memory_disk disk = sample(0, true);
    TC_SCOPED(disk_free) memory_disk fork = disk_copy(&disk);
    ledger_extend(place_on(&disk), 6, 6);
    ledger_extend(place_on(&fork), 6, 6);
    swap(&disk_find(&disk, LOG)->cached, &disk_find(&fork, LOG)->cached);
    expect_refusal(&disk, "another history");
}

TEST(an_old_head_erases_nothing)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = sample(0, true);
    TC_SCOPED(disk_free) memory_disk old = disk_copy(&disk);
    TC_SCOPED(ledger_close) ledger book;
    assert_ok(ledger_open(&book, place_on(&disk), false, &error));
    assert_ok(ledger_snapshot(&book, &error));
    swap(&disk_find(&disk, "s/head")->cached, &disk_find(&old, "s/head")->cached);
    expect_refusal(&disk, SNAPSHOT);
    swap(&disk_find(&disk, "s/head")->cached, &disk_find(&old, "s/head")->cached);
    ledger_expect(place_on(&disk), 5);
}

TEST(reordered_repeated_and_missing_records_are_refused)
{
    static const char *const orders[] = {"021", "102", "02", "12", "0112", "0122"};
    for (size_t i = 0; i < 2 * TC_COUNT_OF(orders); i++) {
        TC_SCOPED(disk_free) memory_disk disk = sample(0, i % 2);
        TC_SCOPED(tc_buffer_free) tc_buffer changed = {0};
        tc_buffer *log = &disk_find(&disk, LOG)->cached;
        for (const char *digit = orders[i / 2]; *digit != '\0'; digit++) {
            const size_t index = (size_t)(*digit - '0');
            const size_t start = record_start(log, index);
            tc_buffer_put(&changed, log->bytes + start, record_start(log, index + 1) - start);
        }
        swap(log, &changed);
        expect_refusal(&disk, LOG);
    }
}

TEST(reordered_chunks_are_refused)
{
    TC_SCOPED(disk_free) memory_disk disk = sample(3 * TC_CHUNK_BYTES, true);
    ledger_expect(place_on(&disk), 5);
    const size_t stride = sizeof(uint32_t) + TC_CHUNK_BYTES + TC_TAG_BYTES;
    uint8_t *second =
        disk_find(&disk, SNAPSHOT)->cached.bytes + sizeof(tc_snapshot_header) + stride;
    memcpy(second, second + stride, stride);
    expect_refusal(&disk, SNAPSHOT " is damaged: the chunk at byte 262228");
}

TEST(a_torn_tail_is_recovered_at_any_length)
{
    TC_SCOPED(disk_free) memory_disk whole = sample(0, false);
    const tc_buffer *log = &disk_find(&whole, LOG)->cached;
    for (size_t length = record_start(log, 2); length < log->length; length++) {
        TC_SCOPED(disk_free) memory_disk disk = disk_copy(&whole);
        disk_find(&disk, LOG)->cached.length = length;
        ledger_expect(place_on(&disk), 4);
        assert_int_equal(disk_find(&disk, LOG)->cached.length, length);
        ledger_extend(place_on(&disk), 5, 6);
        ledger_expect(place_on(&disk), 6);
    }
}

TEST(a_lost_sector_is_a_tear_only_in_the_last_record)
{
    TC_SCOPED(disk_free) memory_disk disk = sample(0, false);
    tc_buffer *log = &disk_find(&disk, LOG)->cached;
    const size_t last_sector = (log->length - 1) / TC_SECTOR_BYTES * TC_SECTOR_BYTES;
    memset(log->bytes + last_sector, 0, log->length - last_sector);
    ledger_expect(place_on(&disk), 4);
    memset(log->bytes + TC_SECTOR_BYTES, 0, TC_SECTOR_BYTES);
    expect_refusal(&disk, LOG " is damaged: record 3, at byte 0");
}

TEST(stray_bytes_after_the_last_record_are_dropped)
{
    TC_SCOPED(disk_free) memory_disk disk = sample(0, true);
    memset(tc_buffer_extend(&disk_find(&disk, LOG)->cached, 700), 'x', 700);
    ledger_extend(place_on(&disk), 6, 6);
    ledger_expect(place_on(&disk), 6);
}

TEST(a_wrong_key_and_a_newer_format_are_named)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = sample(0, true);
    const char *place = place_on(&disk);
    const uint8_t wrong[TC_KEY_BYTES] = {1};
    tc_store *store = NULL;
    assert_fails(tc_store_open(place, wrong, false, &store, &error), TC_ERR_WRONG_KEY, "s/header");

    tc_store_header *header = (tc_store_header *)disk_find(&disk, "s/header")->cached.bytes;
    header->format++;
    tc_sha256(header, offsetof(tc_store_header, checksum), header->checksum);
    assert_fails(tc_store_open(place, ledger_key, true, &store, &error), TC_ERR_VERSION,
                 "s/header has format version 2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_flip_anywhere_is_refused_with_the_file),
        cmocka_unit_test(a_flip_is_no_tear_even_after_a_power_cut),
        cmocka_unit_test(a_cut_anywhere_is_refused_with_the_file),
        cmocka_unit_test(a_deleted_file_is_named_and_no_store_is_made_over_the_rest),
        cmocka_unit_test(swapped_files_are_refused),
        cmocka_unit_test(files_of_another_history_under_the_same_key_are_refused),
        cmocka_unit_test(a_log_that_forked_after_the_snapshot_is_refused),
        cmocka_unit_test(an_old_head_erases_nothing),
        cmocka_unit_test(reordered_repeated_and_missing_records_are_refused),
        cmocka_unit_test(reordered_chunks_are_refused),
        cmocka_unit_test(a_torn_tail_is_recovered_at_any_length),
        cmocka_unit_test(a_lost_sector_is_a_tear_only_in_the_last_record),
        cmocka_unit_test(stray_bytes_after_the_last_record_are_dropped),
        cmocka_unit_test(a_wrong_key_and_a_newer_format_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
