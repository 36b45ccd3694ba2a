#include "common/base/memory.h"
#include "owner/client/catalogue/entries.h"
#include "owner/client/write/batch.h"
#include "support/testing.h"

#include <string.h>

static void put_name(tc_buffer *name, const tc_record *record, const tc_field *field)
{
    tc_buffer_printf(name, "%s%c%s%c%s%c%s%c%c", record->measurement, 0, record->tags->key, 0,
                     record->tags->value, 0, field->key, 0, field->type);
}

/* A batch's id counts its strings by column, so the order of columns is a released format. */
TEST(columns_are_numbered_by_whole_name_in_order_of_first_appearance)
{
    static const char *const hosts[] = {"a", "b", "c", "d", "e", "f", "g", "\260"};
    static const char *const keys[] = {"v", "w", "x", "y", "z", "vw", "\260", ""};
    uint64_t seed = 2;
    tc_batch *batch = tc_batch_create();
    for (uint32_t round = 0; round < 300; round++) {
        tc_batch_clear(batch);
        TC_SCOPED(tc_interner_free) tc_interner model = {0};
        tc_field fields[4] = {{.key = "v"}, {.key = "w"}, {.key = "x"}, {.key = "y"}};
        for (uint32_t line = 0; line < 30; line++) {
            const uint64_t drawn = seeded_below(&seed, line % 5 == 4 ? TC_COUNT_OF(keys) : 6);
            fields[seeded_below(&seed, 4)] =
                (tc_field){.key = keys[drawn],
                           .type = seeded_below(&seed, 4) == 0 ? TC_FIELD_INTEGER : TC_FIELD_FLOAT,
                           .key_id = round % 2 * (drawn + 1)};
            const tc_tag tag = {"host", hosts[seeded_below(&seed, TC_COUNT_OF(hosts))]};
            const tc_record record = {"m",  &tag, 1, fields, 1 + (uint32_t)seeded_below(&seed, 4),
                                      line, true};
            const size_t first = batch->point_count;
            tc_error error, expected = {0};
            const tc_status status = tc_batch_add(batch, &record, &error);
            for (uint32_t i = 0; i < record.field_count; i++) {
                TC_SCOPED(tc_buffer_free) tc_buffer name = {0};
                put_name(&name, &record, &fields[i]);
                const tc_entry entry = {.tag = TC_ENTRY_SERIES,
                                        .name = (const char *)name.bytes,
                                        .name_length = (uint32_t)name.length - 1};
                if (tc_entry_check(&entry, &expected) != TC_OK)
                    break;
                const uint32_t column = tc_interner_add(&model, name.bytes, name.length);
                assert_true(status != TC_OK || batch->points[first + i].column == column);
                uint32_t length;
                assert_memory_equal(tc_batch_column_name(batch, column, &length), name.bytes,
                                    name.length);
                assert_int_equal(length, entry.name_length);
            }
            assert_int_equal(status, expected.status);
            if (status != TC_OK)
                assert_string_equal(error.message, expected.message);
            assert_int_equal(batch->column_count, model.count);
        }
    }
    tc_batch_destroy(batch);
}

TEST(a_key_and_a_field_that_each_fit_may_be_too_long_together)
{
    TC_SCOPED(tc_free_pointer) char *half = tc_alloc(TC_MAX_SERIES_NAME_BYTES / 2 + 1, 1);
    memset(half, 'a', TC_MAX_SERIES_NAME_BYTES / 2);
    tc_batch *batch = tc_batch_create();
    for (uint32_t i = 0; i < 4; i++) {
        const tc_field field = {.key = i % 2 ? half : "v"};
        const tc_record record = {
            .measurement = i / 2 ? half : "m", .fields = &field, .field_count = 1};
        tc_error error;
        assert_int_equal(tc_batch_add(batch, &record, &error), i == 3 ? TC_ERR_LIMIT : TC_OK);
    }
    tc_batch_destroy(batch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(columns_are_numbered_by_whole_name_in_order_of_first_appearance),
        cmocka_unit_test(a_key_and_a_field_that_each_fit_may_be_too_long_together)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
