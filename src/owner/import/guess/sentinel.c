#include "owner/import/guess/sentinel.h"

#include <math.h>

static bool is_customary(double value)
{
    static const double either_sign[] = {
        99.9,    99.99,  999,     999.9, 999.99, 9999,       9999.9,     9999.99,   99999,
        99999.9, 999999, 9999999, 8888,  7999,   6999,       32767,      3276.7,    327.67,
        65535,   6553.5, 655.35,  32768, 3276.8, 2147483647, 2147483648, 4294967295};
    const double size = fabs(value);
    if (size < 99)
        return false;
    for (size_t i = 0; i < TC_COUNT_OF(either_sign); i++)
        if (size == either_sign[i])
            return true;
    return value == -99 || value == -127 || value == -200 || size >= 1e30;
}

void tc_sentinels_add(tc_sentinels *sentinels, double value, tc_slice cell, uint64_t line)
{
    if (!is_customary(value)) {
        if (!sentinels->has_others || value < sentinels->least)
            sentinels->least = value;
        if (!sentinels->has_others || value > sentinels->most)
            sentinels->most = value;
        sentinels->has_others = true;
        return;
    }
    /* When all places are taken, a new one displaces one that came only once. */
    for (uint32_t pass = 0; pass < 2; pass++) {
        for (uint32_t i = 0; i < TC_MAX_SENTINELS; i++) {
            if (sentinels->cells[i].count > pass && sentinels->values[i] != value)
                continue;
            if (sentinels->values[i] != value)
                sentinels->cells[i] = (tc_tally){0};
            sentinels->values[i] = value;
            tc_tally_add(&sentinels->cells[i], line, cell);
            return;
        }
    }
}

bool tc_sentinel_is_likely(const tc_sentinels *sentinels, uint32_t index)
{
    const double value = sentinels->values[index];
    if (sentinels->cells[index].count == 0)
        return false;
    if (!sentinels->has_others)
        return fabs(value) >= 999;
    const double gap = fmax(sentinels->least - value, value - sentinels->most);
    return (value < 0 && sentinels->least >= 0) ||
           (gap > sentinels->most - sentinels->least && gap > fabs(value) / 2);
}
