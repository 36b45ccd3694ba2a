/* The input is the content of a block that a producer added to a database. */
#include "common/base/memory.h"
#include "owner/client/catalogue/names.h"

#include <stdlib.h>
#include <string.h>

#define SLOTS 32
#define FIRST 10

static void check_series(const tc_measurement *measurement, bool is_taken[SLOTS])
{
    for (size_t i = 0; i < measurement->series_count; i++) {
        const tc_series *series = measurement->series[i];
        const uint32_t offset = series->number - FIRST;
        if (offset >= SLOTS || is_taken[offset] || series->field[0] == '\0' ||
            strcmp(series->measurement, measurement->name) != 0)
            abort();
        is_taken[offset] = true;
        for (uint32_t tag = 1; tag < series->tag_count; tag++)
            if (strcmp(series->tags[tag - 1].key, series->tags[tag].key) >= 0)
                abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const tc_block_header header = {SLOTS, tc_database_id("db"), FIRST, SLOTS, {0}};
    TC_SCOPED(tc_buffer_free) tc_buffer bytes = {0};
    tc_buffer_put(&bytes, &header, sizeof header);
    tc_entry_put(&bytes, &(tc_entry){.tag = TC_ENTRY_DATABASE, .name = "db", .name_length = 3});
    tc_buffer_put(&bytes, data, size);
    tc_buffer_put_zeros(&bytes, tc_block_bytes(SLOTS));
    /* Exactly the block's size, so that a sanitizer sees any read past it. */
    TC_SCOPED(tc_free_pointer) tc_block_header *block = tc_alloc(1, tc_block_bytes(SLOTS));
    memcpy(block, bytes.bytes, tc_block_bytes(SLOTS));

    TC_SCOPED(tc_names_free) tc_names names = {0};
    tc_names_add_block(&names, block);
    const tc_database *database = &tc_names_database(&names, "db")->listed;
    bool is_taken[SLOTS] = {0};
    for (size_t i = 0; i < database->measurement_count; i++)
        check_series(database->measurements[i], is_taken);
    return 0;
}
