/* JSON and NDJSON files. */
#include "fuzz/examine.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    examine_file(data, size, "m.json");
    return 0;
}
