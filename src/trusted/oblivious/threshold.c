#include "trusted/oblivious/threshold.h"

size_t tc_threshold(size_t usual, __attribute__((unused)) size_t lowered)
{
    return usual;
}
