/* The page's files, which the build puts into the program. */
#ifndef TC_GATEWAY_ASSETS_H
#define TC_GATEWAY_ASSETS_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    const char *name;
    const uint8_t *bytes;
    size_t length;
} tc_asset;

/* Ends with {0}. */
extern const tc_asset tc_assets[];

#endif
