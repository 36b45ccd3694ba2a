/* Each kind of fault at each call in turn, then each way that the machine can come back. */
#include "ledger.h"

#include <string.h>

#define LAST_ENTRY 9

typedef struct {
    bool created;
    bool acknowledged[LAST_ENTRY + 1];
    tc_history_mark mark;
} promises;

/* Goes on after a failure, as a server would. */
static void work(const char *place, uint32_t first, uint32_t last, promises *made)
{
    tc_error error;
    TC_SCOPED(ledger_close) ledger book;
    if (ledger_open(&book, place, false, &error) != TC_OK)
        return;
    book.filler = 2000;
    for (uint32_t entry = first; entry <= last; entry++) {
        if (entry != 4)
            made->acknowledged[entry] = ledger_append(&book, entry, &error) == TC_OK;
        else if (ledger_snapshot_beside_append(&book, entry, &made->acknowledged[entry], &error) !=
                 TC_OK)
            assert_non_null(strstr(error.message, "s/"));
        made->mark = tc_store_newest(book.store);
        if (entry % 3 == 2 && ledger_snapshot(&book, &error) != TC_OK)
            assert_non_null(strstr(error.message, "s/"));
    }
}

static promises live(memory_disk *disk)
{
    tc_error error;
    promises made = {.created = ledger_create(place_on(disk), &error) == TC_OK};
    work(place_on(disk), 1, 6, &made);
    work(place_on(disk), 7, LAST_ENTRY, &made);
    return made;
}

/* Every acknowledged entry is there once, in order. What a restart finds becomes a promise too. */
static void restart(memory_disk *disk, promises *made)
{
    tc_error error;
    TC_SCOPED(ledger_close) ledger book;
    const tc_status status = ledger_open(&book, place_on(disk), false, &error);
    if (status == TC_ERR_NOT_FOUND && !made->created && made->mark.position == 0) {
        assert_ok(ledger_create(place_on(disk), &error));
        assert_ok(ledger_open(&book, place_on(disk), false, &error));
    } else {
        assert_ok(status);
    }
    bool found[LAST_ENTRY + 1] = {0};
    for (size_t i = 0; i < book.count; i++) {
        assert_true(i == 0 || book.entries[i] > book.entries[i - 1]);
        found[book.entries[i]] = true;
    }
    for (size_t entry = 1; entry <= LAST_ENTRY; entry++)
        assert_true(found[entry] || !made->acknowledged[entry]);
    assert_true(made->mark.position == 0 || tc_store_contains(book.store, &made->mark));
    memcpy(made->acknowledged, found, sizeof found);
    made->mark = tc_store_newest(book.store);
}

static void come_back_every_way(const memory_disk *failed, promises made, uint64_t seed)
{
    static const disk_survival ways[] = {KEEP_NOTHING, KEEP_SOME, KEEP_SOME, KEEP_ALL};
    for (size_t way = 0; way <= TC_COUNT_OF(ways); way++) {
        TC_SCOPED(disk_free) memory_disk disk = disk_copy(failed);
        promises kept = made;
        if (way < TC_COUNT_OF(ways))
            disk_cut_power(&disk, ways[way], &seed);
        restart(&disk, &kept);
        disk_cut_power(&disk, KEEP_NOTHING, &seed);
        restart(&disk, &kept);
    }
}

static void fail_each_call(disk_fault fault, bool must_lose_some)
{
    TC_SCOPED(disk_free) memory_disk sound = disk_make();
    assert_int_equal(live(&sound).mark.position, LAST_ENTRY);
    uint64_t runs_with_refusals = 0;
    for (uint64_t call = 0; call < sound.calls; call++) {
        TC_SCOPED(disk_free) memory_disk disk = disk_make();
        disk.fault = fault;
        disk.fault_at = call;
        const promises made = live(&disk);
        runs_with_refusals += made.mark.position < LAST_ENTRY;
        come_back_every_way(&disk, made, call);
    }
    assert_true(must_lose_some ? runs_with_refusals > sound.calls / 2 : runs_with_refusals == 0);
}

TEST(a_failed_call_loses_nothing)
{
    fail_each_call(FAULT_ERROR, true);
}

TEST(short_transfers_are_completed)
{
    fail_each_call(FAULT_SHORT, false);
}

TEST(a_full_disk_loses_nothing)
{
    fail_each_call(FAULT_DISK_FULL, true);
}

TEST(a_crash_loses_nothing)
{
    fail_each_call(FAULT_PROCESS_END, true);
}

TEST(writes_resume_once_the_disk_has_room)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    TC_SCOPED(ledger_close) ledger book;
    assert_ok(ledger_create(place_on(&disk), &error));
    ledger_extend(place_on(&disk), 1, 1);
    disk.fault = FAULT_DISK_FULL;
    assert_ok(ledger_open(&book, place_on(&disk), false, &error));
    assert_fails(ledger_append(&book, 2, &error), TC_ERR_IO, "s/log.1: No space left");
    assert_fails(ledger_snapshot(&book, &error), TC_ERR_IO, "s/snapshot.0: No space left");
    disk.fault = FAULT_NONE;
    assert_ok(ledger_append(&book, 2, &error));
    assert_ok(ledger_snapshot(&book, &error));
    ledger_expect(place_on(&disk), 2);
}

TEST(an_append_syncs_once_and_a_failed_sync_stops_the_writer)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    TC_SCOPED(ledger_close) ledger book;
    assert_ok(ledger_create(place_on(&disk), &error));
    assert_ok(ledger_open(&book, place_on(&disk), false, &error));
    disk.syncs = 0;
    assert_ok(ledger_append(&book, 1, &error));
    assert_int_equal(disk.syncs, 1);
    disk.fault = FAULT_ERROR;
    disk.fault_at = disk.calls + 2; /* after the look at the claim, and the write */
    assert_fails(ledger_append(&book, 2, &error), TC_ERR_IO, "/s/log.1: Input/output error");
    assert_fails(ledger_append(&book, 2, &error), TC_ERR_IO, "until it is opened again");
    assert_fails(ledger_snapshot(&book, &error), TC_ERR_IO, "until it is opened again");
}

TEST(a_restore_is_whole_or_absent)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk source = disk_make();
    TC_SCOPED(ledger_close) ledger book;
    (void)live(&source);
    assert_ok(ledger_open(&book, place_on(&source), true, &error));
    TC_SCOPED(tc_buffer_free) tc_buffer backup = ledger_backup(&book);
    tc_status status = TC_ERR_IO;
    for (uint64_t call = 0; status != TC_OK; call++) {
        TC_SCOPED(disk_free) memory_disk disk = disk_make();
        disk.fault = FAULT_PROCESS_END;
        disk.fault_at = call;
        status = ledger_restore(place_on(&disk), &backup, &error);
        disk.fault = FAULT_NONE;
        uint64_t seed = call;
        disk_cut_power(&disk, KEEP_SOME, &seed);
        if (status != TC_OK && ledger_restore(place_on(&disk), &backup, &error) != TC_OK)
            assert_fails(error.status, TC_ERR_USAGE, "already holds a store");
        ledger_expect(place_on(&disk), LAST_ENTRY);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_failed_call_loses_nothing),
        cmocka_unit_test(short_transfers_are_completed),
        cmocka_unit_test(a_full_disk_loses_nothing),
        cmocka_unit_test(a_crash_loses_nothing),
        cmocka_unit_test(writes_resume_once_the_disk_has_room),
        cmocka_unit_test(an_append_syncs_once_and_a_failed_sync_stops_the_writer),
        cmocka_unit_test(a_restore_is_whole_or_absent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
