#include "ledger.h"

#include "owner/support/cursor.h"
#include "trusted/storage/replication.h"

typedef struct {
    tc_buffer record;
    bool refuses;
} mailbox;

static void mailbox_free(mailbox *box)
{
    tc_buffer_free(&box->record);
}

static tc_status post(void *context, const tc_record_header *record, tc_error *error)
{
    mailbox *box = context;
    box->record.length = 0;
    tc_buffer_put(&box->record, record, TC_RECORD_OVERHEAD + record->length);
    return box->refuses ? tc_fail(error, TC_ERR_UNAVAILABLE, "fenced") : TC_OK;
}

static tc_status adopt(ledger *book, const mailbox *box, tc_error *error)
{
    const tc_store_loader loader = ledger_loader(book);
    return tc_store_adopt(book->store, box->record.bytes, box->record.length, &loader, error);
}

static void start(ledger *book, memory_disk *disk)
{
    tc_error error;
    assert_ok(ledger_create(place_on(disk), &error));
    assert_ok(ledger_open(book, place_on(disk), false, &error));
}

TEST(a_follower_adopts_only_the_next_authentic_record)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk first = disk_make(), second = disk_make();
    TC_SCOPED(ledger_close) ledger writer, follower;
    TC_SCOPED(mailbox_free) mailbox box = {0};
    start(&writer, &first);
    start(&follower, &second);
    tc_store_set_publisher(writer.store, (tc_store_publisher){&box, post});
    assert_ok(ledger_append(&writer, 1, &error));
    for (size_t at = 0; at < box.record.length; at++) {
        box.record.bytes[at] ^= 4;
        assert_fails(adopt(&follower, &box, &error), TC_ERR_DAMAGED, "record 1");
        box.record.bytes[at] ^= 4;
    }
    assert_ok(adopt(&follower, &box, &error));
    assert_fails(adopt(&follower, &box, &error), TC_ERR_DAMAGED, "record 2");
    const tc_history_mark mark = tc_store_newest(writer.store);
    assert_true(tc_store_contains(follower.store, &mark));
    disk_cut_power(&second, KEEP_NOTHING, NULL);
    ledger_expect(place_on(&second), 1);
}

TEST(a_refused_record_is_not_logged_and_a_fork_from_it_shows)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk first = disk_make(), second = disk_make();
    TC_SCOPED(ledger_close) ledger writer, follower;
    TC_SCOPED(mailbox_free) mailbox box = {.refuses = true};
    start(&writer, &first);
    start(&follower, &second);
    tc_store_set_publisher(writer.store, (tc_store_publisher){&box, post});
    assert_fails(ledger_append(&writer, 7, &error), TC_ERR_UNAVAILABLE, "fenced");
    ledger_expect(place_on(&first), 0);
    assert_ok(adopt(&follower, &box, &error));

    box.refuses = false;
    assert_ok(ledger_append(&writer, 1, &error));
    const tc_store_point tip = tc_store_tip(follower.store);
    assert_false(tc_store_passes(writer.store, &tip));
    assert_ok(ledger_append(&writer, 2, &error));
    assert_fails(adopt(&follower, &box, &error), TC_ERR_UNTRUSTED, "another history");
}

static tc_status install_snapshot(const ledger *book, const tc_buffer *backup, tc_error *error)
{
    ledger loaded = {0};
    tc_cursor cursor = tc_cursor_over(backup->bytes, backup->length);
    const tc_byte_stream source = stream_over(&cursor);
    const tc_store_loader loader = ledger_loader(&loaded);
    TC_TRY(tc_store_install_snapshot(book->store, &source, &loader, error));
    assert_int_equal(loaded.count, tc_store_newest(book->store).position);
    return TC_OK;
}

/* Leaves `behind` with entries 1 and 2, and returns a backup with 1 to 5. */
static tc_buffer run_ahead(memory_disk *behind)
{
    tc_error error;
    assert_ok(ledger_create(place_on(behind), &error));
    ledger_extend(place_on(behind), 1, 2);
    TC_SCOPED(disk_free) memory_disk ahead = disk_copy(behind);
    TC_SCOPED(ledger_close) ledger book;
    ledger_extend(place_on(&ahead), 3, 4);
    assert_ok(ledger_open(&book, place_on(&ahead), false, &error));
    assert_ok(ledger_snapshot(&book, &error));
    assert_ok(ledger_append(&book, 5, &error));
    return ledger_backup(&book);
}

TEST(installing_a_snapshot_is_whole_or_not_made)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk behind = disk_make();
    TC_SCOPED(tc_buffer_free) tc_buffer backup = run_ahead(&behind);
    tc_status status = TC_ERR_IO;
    for (uint64_t call = 0; status != TC_OK; call++) {
        TC_SCOPED(disk_free) memory_disk disk = disk_copy(&behind);
        TC_SCOPED(ledger_close) ledger book, after;
        assert_ok(ledger_open(&book, place_on(&disk), false, &error));
        disk.fault = FAULT_PROCESS_END;
        disk.fault_at = disk.calls + call;
        status = install_snapshot(&book, &backup, &error);
        disk.fault = FAULT_NONE;
        if (status == TC_OK)
            assert_ok(ledger_append(&book, 6, &error));
        uint64_t seed = call;
        disk_cut_power(&disk, KEEP_SOME, &seed);
        assert_ok(ledger_open(&after, place_on(&disk), false, &error));
        assert_true(status == TC_OK ? after.count == 6 : after.count == 2 || after.count == 5);
    }
}

TEST(installing_a_snapshot_never_discards_a_record)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    TC_SCOPED(tc_buffer_free) tc_buffer backup = run_ahead(&disk);
    TC_SCOPED(ledger_close) ledger book;
    assert_ok(ledger_open(&book, place_on(&disk), false, &error));
    assert_ok(ledger_append(&book, 3, &error));
    assert_fails(install_snapshot(&book, &backup, &error), TC_ERR_UNTRUSTED, "lacks records");
    assert_ok(ledger_snapshot(&book, &error));
    ledger_expect(place_on(&disk), 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_follower_adopts_only_the_next_authentic_record),
        cmocka_unit_test(a_refused_record_is_not_logged_and_a_fork_from_it_shows),
        cmocka_unit_test(installing_a_snapshot_is_whole_or_not_made),
        cmocka_unit_test(installing_a_snapshot_never_discards_a_record),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
