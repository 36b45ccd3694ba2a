#include "rig.h"

#include "common/base/memory.h"
#include "owner/client/policies.h"
#include "owner/client/state.h"
#include "owner/summaries/tiers.h"
#include "owner/support/hex.h"
#include "trusted/server/state_machine.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#define RACERS 3
#define RACED_NAMES 40

static void *write_raced_names(void *client)
{
    for (uint32_t i = 0; i < RACED_NAMES; i++) {
        char name[16];
        (void)snprintf(name, sizeof name, "m%u", i);
        (void)write_point(client, DB, name, (int64_t)(uintptr_t)client % HOUR, 1);
    }
    return NULL;
}

TEST(clients_that_add_one_name_get_one_number)
{
    tc_client *owner = rig_serve();
    tc_client *racers[RACERS];
    pthread_t threads[RACERS];
    for (size_t i = 0; i < RACERS; i++)
        racers[i] = rig_open(rig_remote(NULL));
    for (size_t i = 0; i < RACERS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, write_raced_names, racers[i]), 0);
    for (size_t i = 0; i < RACERS; i++)
        assert_int_equal(pthread_join(threads[i], NULL), 0);

    assert_non_null(find_series(owner, DB, "m0"));
    assert_int_equal(owner->names.version.blocks, 1 + RACED_NAMES);
    const tc_database *database = tc_client_find_database(owner, DB);
    assert_int_equal(database->measurement_count, RACED_NAMES);
    for (size_t i = 0; i < RACED_NAMES; i++)
        assert_int_equal(total_of(owner, DB, database->measurements[i]->name).count, RACERS);
}

TEST(a_read_with_old_names_starts_over)
{
    tc_error error;
    tc_client *reader = rig_serve();
    (void)write_point(rig_open(rig_remote(NULL)), DB, "m", 0, 1);
    assert_fails(
        tc_client_read(reader, NULL, 0, &ALL_TIME, NULL, NULL, &(tc_read_report){0}, &error),
        TC_ERR_STALE, "names changed");
    assert_non_null(tc_database_find_measurement(tc_client_find_database(reader, DB), "m"));
}

TEST(values_that_cannot_be_kept_are_counted_and_spare_the_rest)
{
    tc_error error;
    tc_client *client = rig_serve();
    (void)write_point(client, DB, "m", 0, 1);
    const tc_field *fields = (const tc_field[]){
        {"v", TC_FIELD_INTEGER, .value.integer = 1},
        {"text", TC_FIELD_STRING, .text = "x", .text_length = 1},
        {"nan", TC_FIELD_FLOAT, .value.real = NAN},
        {"huge", TC_FIELD_UNSIGNED, .value.bits = UINT64_MAX},
        {"new", TC_FIELD_UNSIGNED, .value.bits = 7},
    };
    const tc_field flag = {"new", TC_FIELD_BOOLEAN, .value.bits = 1};
    const tc_tag tag = {"host", "a"};
    tc_batch *batch = tc_batch_create();
    const tc_field refused[] = {
        {"new", TC_FIELD_FLOAT, .value.real = 1}, fields[0], {.key = "unmade"}};
    assert_ok(tc_client_set_strings(client, false, &error));
    assert_ok(tc_batch_add(batch, &(tc_record){"m", NULL, 0, refused, 3, 0, true}, &error));
    assert_ok(tc_batch_add(batch, &(tc_record){"m", &tag, 1, fields + 1, 4, 0, true}, &error));
    assert_ok(tc_batch_add(batch, &(tc_record){"m", NULL, 0, &flag, 1, 0, true}, &error));
    assert_int_equal(tc_batch_values(batch), 8);
    const tc_write_report report = write_batch(client, DB, batch);
    tc_batch_destroy(batch);
    assert_int_equal(report.stored, 1);
    assert_int_equal(report.conflicting, 4);
    assert_int_equal(report.conflicting_records, 2);
    assert_int_equal(report.strings, 1);
    assert_int_equal(report.non_finite, 2);
    assert_string_equal(report.conflict, "field type conflict: input field \"v\" on measurement "
                                         "\"m\" is type integer, already exists as type float");

    const tc_measurement *m = tc_client_find_database(client, DB)->measurements[0];
    assert_int_equal(m->series_count, 2);
    assert_string_equal(m->series[1]->field, "new");
    assert_string_equal(m->series[1]->tags[0].value, "a");
    assert_int_equal(m->series[1]->type, TC_FIELD_INTEGER);
}

static char *text_of_length(size_t length)
{
    return memset(tc_alloc(length + 1, 1), 'x', length);
}

TEST(names_past_a_limit_are_refused)
{
    tc_error error;
    tc_client *client = rig_serve();
    TC_SCOPED(tc_free_pointer) char *text = text_of_length(65537);
    const char *end = text + 65537;
    assert_ok(tc_client_create_database(client, end - 255, &error));
    assert_fails(tc_client_create_database(client, end - 256, &error), TC_ERR_LIMIT, "255 bytes");
    assert_fails(tc_client_create_database(client, "", &error), TC_ERR_INPUT, "empty");
    assert_fails(tc_client_create_database(client, "\xff", &error), TC_ERR_INPUT, "not UTF-8");
    assert_ok(tc_client_set_note(client, DB, end - 255, end - 65536, &error));
    assert_fails(tc_client_set_note(client, DB, end - 256, "", &error), TC_ERR_LIMIT, "255");
    assert_fails(tc_client_set_note(client, DB, "key", text, &error), TC_ERR_LIMIT, "65536");

    tc_batch *batch = tc_batch_create();
    const tc_field fields[] = {{.key = "fine"}, {.key = end - 65535}, {.key = end - 65534}};
    assert_fails(tc_batch_add(batch, &(tc_record){"m", NULL, 0, fields, 2, 0, true}, &error),
                 TC_ERR_LIMIT, "65536 bytes");
    assert_int_equal(tc_batch_values(batch), 0);
    assert_ok(tc_batch_add(batch, &(tc_record){"m", NULL, 0, &fields[2], 1, 0, true}, &error));
    assert_int_equal(write_batch(client, DB, batch).stored, 1);
    assert_int_equal(tc_client_find_database(client, DB)->measurements[0]->series_count, 1);
    assert_fails(tc_client_write(client, "none", batch, 0, &(tc_write_report){0}, &error),
                 TC_ERR_NOT_FOUND, "database not found: \"none\"");
    tc_batch_destroy(batch);
}

TEST(a_catalogue_at_its_limit_takes_no_more_blocks)
{
    tc_error error;
    tc_settings settings;
    tc_state_machine *machine;
    assert_ok(tc_settings_init(&settings, TC_DEFAULT_INTERVAL, &error));
    assert_ok(tc_state_machine_create(&settings, (tc_policy){0}, &rig.server, &machine, &error));
    const tc_change append = {TC_REQUEST_APPEND, &(tc_shape){8, 0}, 0};
    machine->catalogue.blocks.length = ((size_t)512 << 20) - tc_block_bytes(8);
    assert_ok(tc_state_machine_prepare(machine, &append, &error));
    machine->catalogue.blocks.length++;
    assert_fails(tc_state_machine_prepare(machine, &append, &error), TC_ERR_LIMIT, "512 MiB");
    tc_state_machine_destroy(machine);
}

TEST(a_database_whose_id_is_taken_is_refused)
{
    tc_error error;
    tc_client *client = rig_serve();
    assert_int_equal(tc_database_id("db54787"), tc_database_id("db74839"));
    assert_ok(tc_client_create_database(client, "db54787", &error));
    assert_fails(tc_client_create_database(client, "db74839", &error), TC_ERR_INPUT, "same hash");
    assert_null(tc_client_find_database(client, "db74839"));
}

TEST(many_names_fill_several_blocks_and_replies)
{
    tc_client *client = rig_serve();
    tc_batch *batch = tc_batch_create();
    char name[600];
    for (uint32_t i = 0; i < 10000; i++) {
        (void)snprintf(name, sizeof name, "%0500u", i);
        add_point(batch, name, 0, i);
    }
    assert_int_equal(write_batch(client, DB, batch).stored, 10000);
    tc_batch_destroy(batch);
    tc_client *other = rig_open(rig_remote(NULL));
    assert_int_equal(tc_client_find_database(other, DB)->measurement_count, 10000);
    assert_true(total_of(other, DB, name).max.real == 9999);
}

TEST(a_later_note_replaces_an_earlier_one)
{
    tc_error error;
    tc_client *client = rig_serve();
    assert_ok(tc_client_set_note(client, DB, "rule", "one", &error));
    assert_ok(tc_client_set_note(client, DB, "rule", "", &error));
    assert_ok(tc_client_set_note(client, NULL, "rule", "all", &error));
    tc_client *other = rig_open(rig_remote(NULL));
    assert_string_equal(tc_client_note(other, DB, "rule"), "");
    assert_string_equal(tc_client_note(other, NULL, "rule"), "all");
    assert_null(tc_client_note(other, "none", "rule"));
}

#define NAMED(text) .name = (text), .name_length = sizeof(text)

TEST(entries_at_odds_with_their_block_are_ignored)
{
    tc_error error;
    tc_client *client = rig_serve();
    const tc_entry *entries = (const tc_entry[]){
        {TC_ENTRY_DATABASE, NAMED("forged")},
        {TC_ENTRY_SERIES, NAMED("good\0v"), .offset = 0, .run = 1},
        {TC_ENTRY_SERIES, NAMED("alias\0v"), .offset = 0, .run = 1},
        {TC_ENTRY_SERIES, NAMED("good\0v"), .offset = 1, .run = 1},
        {TC_ENTRY_SERIES, NAMED("odd\0key\0v"), .offset = 2, .run = 1},
        {TC_ENTRY_SERIES, NAMED("unsorted\0b\0x\0a\0x\0v"), .offset = 2, .run = 1},
        {TC_ENTRY_SERIES, NAMED("\xff\0v"), .offset = 2, .run = 1},
        {TC_ENTRY_SERIES, NAMED("good\0k\0x\0v"), .offset = 2, .run = 1, .type = TC_FIELD_INTEGER,
         .kind = TC_KIND_INTEGER},
        {(tc_entry_tag)99, NAMED("later")},
        {TC_ENTRY_SERIES, NAMED("also\0v"), .offset = 3, .run = 1},
        {TC_ENTRY_SERIES, NAMED("outside\0v"), .offset = 4, .run = 1},
        {0},
    };
    TC_SCOPED(tc_block_draft_free) tc_block_draft draft = {0};
    for (size_t i = 0; entries[i].name != NULL; i++)
        tc_entry_put(&draft.content, &entries[i]);
    tc_buffer_put_zeros(&draft.kinds, 4);
    assert_ok(tc_client_append(client, tc_database_id(DB), &draft, &error));

    size_t count;
    const tc_database *database = tc_client_databases(client, &count)[0];
    assert_int_equal(count, 1);
    assert_int_equal(database->measurement_count, 2);
    assert_int_equal(database->measurements[1]->series_count, 1);
    assert_int_equal(find_series(client, DB, "good")->number, 1);
    assert_int_equal(find_series(client, DB, "also")->number, 4);
}

TEST(entries_keep_the_bytes_of_version_1)
{
    TC_SCOPED(tc_buffer_free) tc_buffer content = {0};
    tc_entry_put(&content, &(tc_entry){TC_ENTRY_SERIES, NAMED("m\0k\0x\0v"), .detail = "p",
                                       .detail_length = 1, .offset = 3, .run = 2,
                                       .type = TC_FIELD_INTEGER, .kind = TC_KIND_REGISTER_OR});
    char digits[65];
    assert_int_equal(content.length, 32);
    tc_hex_encode(content.bytes, 32, digits);
    assert_string_equal(digits, "02010105030002000800000001000000"
                                "6d006b00780076007000000000000000");
    /* printf default | sha256sum begins 37a8eec1. */
    assert_int_equal(tc_database_id("default"), 0xc1eea837);
}

/* As format 1 reads a block: by each entry's lengths, knowing only the first three tags. */
static void count_old_series(void *context, const tc_block_header *block)
{
    const uint8_t *content = (const uint8_t *)(block + 1);
    for (size_t at = 0; at < (size_t)block->slots * TC_SLOT_BYTES;) {
        uint32_t lengths[2];
        memcpy(lengths, content + at + 8, sizeof lengths);
        *(size_t *)context += content[at] == TC_ENTRY_SERIES;
        at += ((size_t)16 + lengths[0] + lengths[1] + 31) / 32 * 32;
    }
}

TEST(format_1_sees_only_the_series_of_autogen)
{
    tc_error error;
    tc_client *client = rig_serve();
    tc_retention_policy policies[] = {tc_retention_policy_plain(), tc_retention_policy_plain()};
    policies[0].is_default = false;
    policies[1].name = "other";
    assert_ok(tc_client_set_retention_policies(client, DB, policies, 2, &error));
    (void)write_point(client, DB, "m", 0, 1);
    (void)write_point(client, DB, "n", 0, 1);
    (void)write_point(client, DB TC_POLICY_MARK TC_AUTOGEN, "m", 0, 1);
    assert_int_equal(total_of(client, DB TC_POLICY_MARK "other", "m").count, 1);
    size_t series = 0;
    assert_ok(tc_client_visit_blocks(client, 0, count_old_series, &series, &error));
    assert_int_equal(series, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(clients_that_add_one_name_get_one_number),
        RIG_TEST(a_read_with_old_names_starts_over),
        RIG_TEST(values_that_cannot_be_kept_are_counted_and_spare_the_rest),
        RIG_TEST(names_past_a_limit_are_refused),
        RIG_TEST(a_database_whose_id_is_taken_is_refused),
        RIG_TEST(many_names_fill_several_blocks_and_replies),
        RIG_TEST(a_later_note_replaces_an_earlier_one),
        RIG_TEST(entries_at_odds_with_their_block_are_ignored),
        cmocka_unit_test(a_catalogue_at_its_limit_takes_no_more_blocks),
        cmocka_unit_test(entries_keep_the_bytes_of_version_1),
        RIG_TEST(format_1_sees_only_the_series_of_autogen),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
