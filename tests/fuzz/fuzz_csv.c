/* CSV of every shape, NEM12, line protocol and dumps, in any encoding. */
#include "fuzz/examine.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    examine_file(data, size, NULL);
    return 0;
}
