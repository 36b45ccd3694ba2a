#include "owner/attest/collateral.h"

#include "owner/support/cursor.h"

#include <string.h>

bool tc_collateral_is_served(tc_collateral_source source)
{
    return source.place != NULL && (strncmp(source.place, "https://", strlen("https://")) == 0 ||
                                    strncmp(source.place, "http://", strlen("http://")) == 0);
}

void tc_collateral_free(tc_collateral *collateral)
{
    for (size_t i = 0; i < TC_COLLATERAL_PARTS; i++)
        tc_buffer_free(&collateral->parts[i]);
}

void tc_collateral_pack(const tc_collateral *collateral, tc_buffer *bundle)
{
    for (size_t i = 0; i < TC_COLLATERAL_PARTS; i++) {
        tc_buffer_put_u32(bundle, (uint32_t)collateral->parts[i].length);
        tc_buffer_put(bundle, collateral->parts[i].bytes, collateral->parts[i].length);
    }
}

bool tc_collateral_unpack(tc_cursor *bundle, tc_collateral *collateral)
{
    for (size_t i = 0; i < TC_COLLATERAL_PARTS; i++) {
        const size_t length = tc_cursor_u32(bundle);
        const uint8_t *bytes = tc_cursor_take(bundle, length);
        if (bundle->overrun || length > TC_MAX_COLLATERAL_PART_BYTES)
            return false;
        tc_buffer_put(&collateral->parts[i], bytes, length);
    }
    return bundle->left == 0;
}
