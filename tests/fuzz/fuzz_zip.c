/* Zip archives, after their first four bytes. */
#include "fuzz/examine.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    TC_SCOPED(tc_buffer_free) tc_buffer file = {0};
    tc_buffer_put_text(&file, "PK\3\4");
    tc_buffer_put(&file, data, size);
    examine_file(file.bytes, file.length, NULL);
    return 0;
}
