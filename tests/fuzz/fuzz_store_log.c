/* The input is a list of steps that put a log together from raw bytes and from records sealed under
 * the store's key, so that the reader is reached past its authentication. */
#include "disk/memory_disk.h"
#include "owner/support/cursor.h"
#include "trusted/storage/state.h"

#include <stdlib.h>
#include <string.h>

static const uint8_t key[TC_KEY_BYTES], identity[TC_STORE_IDENTITY_BYTES];

static void require(bool holds)
{
    if (!holds)
        abort();
}

static void put_record(tc_buffer *log, const tc_store_keys *keys, tc_chain *chain,
                       const uint8_t *bytes, size_t length, uint8_t run)
{
    TC_SCOPED(tc_buffer_free) tc_buffer sealed = {0};
    tc_record_header *record =
        (tc_record_header *)tc_buffer_extend(&sealed, TC_RECORD_OVERHEAD + length);
    *record = (tc_record_header){.length = length, .previous = *chain, .run = {run}};
    memcpy(record + 1, bytes, length);
    tc_record_seal(record, keys);
    *chain = tc_record_chain(record);
    tc_buffer_put(log, sealed.bytes, sealed.length);
}

static uint64_t build_log(tc_buffer *log, tc_cursor steps)
{
    tc_store_keys keys;
    tc_store_keys_derive(&keys, identity, key);
    tc_chain chain = {0};
    while (steps.left > 0 && !steps.overrun) {
        const uint8_t step = tc_cursor_u8(&steps);
        const size_t number = tc_cursor_u8(&steps);
        const uint8_t *bytes = step % 5 < 2 ? tc_cursor_take(&steps, number) : NULL;
        if (step % 5 == 0 && bytes != NULL)
            put_record(log, &keys, &chain, bytes, number, step);
        else if (step % 5 == 1 && bytes != NULL)
            tc_buffer_put(log, bytes, number);
        else if (step % 5 == 2)
            tc_buffer_put_zeros(log, number);
        else if (step % 5 == 3 && number < log->length)
            log->length -= number;
        else if (step % 5 == 4 && number < log->length)
            log->bytes[log->length - 1 - number] ^= step;
    }
    return chain.position;
}

static tc_status load(const char *place, tc_history_mark *mark)
{
    tc_error error;
    TC_SCOPED(tc_store_close_pointer) tc_store *store = NULL;
    TC_TRY(tc_store_open(place, key, false, &store, &error));
    TC_TRY(tc_store_load(store, NULL, &error));
    *mark = tc_store_newest(store);
    return tc_store_append(store, 0, NULL, 0, &error);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    const char *place = disk_mount(&disk, "s");
    require(tc_store_create(place, identity, key, "", 0, &error) == TC_OK);
    const uint64_t sealed =
        build_log(&disk_find(&disk, "s/log.1")->cached, tc_cursor_over(bytes, length));

    tc_history_mark first = {0}, second = {0};
    const tc_status status = load(place, &first);
    require(status == TC_OK || status == TC_ERR_DAMAGED);
    if (status == TC_OK)
        require(first.position <= sealed && load(place, &second) == TC_OK &&
                second.position == first.position + 1);
    return 0;
}
