/* A stream of secret bytes, in either direction: what a snapshot is saved to and loaded from. */
#ifndef TC_BASE_BYTE_STREAM_H
#define TC_BASE_BYTE_STREAM_H

#include "common/base/status.h"

#include <stddef.h>

/* Each call moves exactly `length` bytes, and every length is public. */
typedef struct {
    void *context;
    tc_status (*transfer)(void *context, void *bytes, size_t length, tc_error *error);
} tc_byte_stream;

#endif
