#include "support/testing.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void testing_expect(tc_status actual, tc_status expected, const char *message_part,
                    const tc_error *error, const char *file, int32_t line)
{
    if (actual == expected && (actual == TC_OK || strstr(error->message, message_part) != NULL))
        return;
    print_error("expected status %d '%s', got %d '%s'\n", expected, message_part, actual,
                actual == TC_OK ? "" : error->message);
    _fail(file, line);
}

void need_shared_data(const char *path)
{
    if (access(path, R_OK) == 0)
        return;
    print_message("%s is absent\n", path);
    if (getenv("TIMECLAVE_NEED_SHARED") != NULL)
        fail();
    skip();
}

uint64_t seeded_next(uint64_t *seed)
{
    uint64_t mixed = *seed += 0x9e3779b97f4a7c15;
    mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111eb;
    return mixed ^ (mixed >> 31);
}

uint64_t seeded_below(uint64_t *seed, uint64_t bound)
{
    return seeded_next(seed) % bound;
}
