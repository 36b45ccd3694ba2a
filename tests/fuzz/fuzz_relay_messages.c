/* The input is what a relay, which is the host's, says to an enclave. */
#include "disk/memory_disk.h"
#include "trusted/replica/protocol.h"

#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define MOST_BYTES 16384 /* fits in a socket's buffer */

static const uint8_t key[TC_KEY_BYTES], identity[TC_STORE_IDENTITY_BYTES];

static void require(bool holds)
{
    if (!holds)
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    int32_t ends[2];
    if (length > MOST_BYTES || socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0)
        return 0;
    require(write(ends[0], bytes, length) == (ssize_t)length && close(ends[0]) == 0);

    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    const char *place = disk_mount(&disk, "s");
    tc_store *store = NULL;
    require(tc_store_create(place, identity, key, "", 0, &error) == TC_OK &&
            tc_store_open(place, key, false, &store, &error) == TC_OK &&
            tc_store_load(store, NULL, &error) == TC_OK);
    TC_SCOPED(tc_buffer_free) tc_buffer payload = {0};
    for (uint32_t kind = 0; tc_relay_receive(ends[1], &kind, &payload, INT64_MAX, &error) == TC_OK;)
        require(tc_store_adopt(store, payload.bytes, payload.length, NULL, &error) ==
                TC_ERR_DAMAGED);
    tc_store_close(store);
    return close(ends[1]);
}
