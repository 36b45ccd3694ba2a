#include "owner/codec/prometheus.h"

#include "common/base/memory.h"

#include <protobuf-c/protobuf-c.h>
#include <snappy-c.h>
#include <stdbool.h>
#include <stdlib.h>

enum {
    /* Real requests unpack to about eight times their size. Empty messages reach fifty. */
    UNPACKED_PER_BYTE = 8,
    UNPACKED_BASE = 1 << 16,
    MALLOC_OVERHEAD = 16
};

typedef struct {
    size_t left;
    bool exceeded;
} budget;

static void *allocate(void *context, size_t size)
{
    budget *memory = context;
    memory->exceeded |= size + MALLOC_OVERHEAD > memory->left;
    if (memory->exceeded)
        return NULL;
    memory->left -= size + MALLOC_OVERHEAD;
    return malloc(size);
}

static void release(void *context __attribute__((unused)), void *pointer)
{
    free(pointer);
}

void tc_prometheus_message_free(tc_prometheus_message *unpacked)
{
    protobuf_c_message_free_unpacked(unpacked->message, NULL);
    free(unpacked->room);
}

tc_status tc_prometheus_unpack(const void *body, size_t length, size_t max_bytes,
                               const ProtobufCMessageDescriptor *descriptor, const char *what,
                               tc_prometheus_message *unpacked, tc_error *error)
{
    size_t size = 0;
    if (snappy_uncompressed_length(body, length, &size) != SNAPPY_OK)
        return tc_fail(error, TC_ERR_INPUT, "the request is not snappy data");
    if (size > max_bytes)
        return tc_fail(error, TC_ERR_LIMIT, "the request inflates past the limit of %zu bytes",
                       max_bytes);
    unpacked->room = tc_alloc(size + 1, 1);
    if (snappy_uncompress(body, length, unpacked->room, &size) != SNAPPY_OK)
        return tc_fail(error, TC_ERR_INPUT, "the request's snappy data is damaged");

    const size_t allowance = UNPACKED_PER_BYTE * max_bytes + UNPACKED_BASE;
    budget memory = {.left = allowance};
    ProtobufCAllocator allocator = {allocate, release, &memory};
    unpacked->message =
        protobuf_c_message_unpack(descriptor, &allocator, size, (const uint8_t *)unpacked->room);
    if (unpacked->message == NULL && memory.exceeded)
        return tc_fail(error, TC_ERR_LIMIT, "the request unpacks past the limit of %zu bytes",
                       allowance);
    if (unpacked->message == NULL)
        return tc_fail(error, TC_ERR_INPUT, "the request is not a %s message", what);
    return TC_OK;
}
