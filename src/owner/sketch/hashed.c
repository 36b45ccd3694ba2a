#include "owner/sketch/hashed.h"

#include <math.h>

enum {
    RANKS_A_PART = 4 * TC_REGISTERS, /* a byte each */
    MAX_RANK = 61,
    /* A value's bits all lie in one register, so that it takes one update. */
    BLOOM_BITS = 5,
    BLOOM_VALUES_A_PART = 24,
};
#define DISTINCT_ERROR_SCALE 1.04

/* 5 and 5.0 are one value, and so are 0 and -0. */
static tc_keyed_hash hash_item(const tc_sketch *sketch, tc_keyed_hasher *hasher,
                               const tc_item *item)
{
    if (item->kind == TC_KIND_TEXT)
        return tc_keyed_hash_of(hasher, sketch->key, item->text, item->text_length);
    const double real = item->value.real;
    tc_value words[2] = {item->value, {.bits = item->kind == TC_KIND_FLOAT}};
    if (item->kind == TC_KIND_FLOAT && real == trunc(real) && real >= -0x1p63 && real < 0x1p63) {
        words[0].integer = (int64_t)real;
        words[1].bits = 0;
    }
    return tc_keyed_hash_of(hasher, sketch->key, words, sizeof words);
}

/* From 0 to count - 1. */
static uint32_t choose(uint64_t bits, uint32_t count)
{
    return (uint32_t)((bits & UINT32_MAX) * count >> 32);
}

size_t tc_hashed_updates(const tc_sketch *sketch, tc_keyed_hasher *hasher, const tc_item *item,
                         tc_update updates[TC_MAX_UPDATES])
{
    const tc_keyed_hash hash = hash_item(sketch, hasher, item);
    const uint32_t registers = sketch->parts * TC_REGISTERS;
    if (sketch->type == TC_SKETCH_FREQUENCY) {
        const uint32_t width = registers / TC_FREQUENCY_ROWS;
        for (uint32_t row = 0; row < TC_FREQUENCY_ROWS; row++)
            updates[row] =
                (tc_update){row * width + choose(hash.words[row / 2] >> row % 2 * 32, width), 1};
        return TC_FREQUENCY_ROWS;
    }
    if (sketch->type == TC_SKETCH_DISTINCT) {
        const uint32_t byte = choose(hash.words[0], sketch->parts * RANKS_A_PART);
        const uint32_t rank =
            1 + (uint32_t)__builtin_ctzll(hash.words[1] | (uint64_t)1 << (MAX_RANK - 1));
        updates[0] = (tc_update){byte / 4, rank << byte % 4 * 8};
        return 1;
    }
    updates[0] = (tc_update){choose(hash.words[0], registers), 0};
    for (uint32_t i = 0; i < BLOOM_BITS; i++)
        updates[0].operand |= (uint32_t)1 << (hash.words[1] >> 5 * i & 31);
    return 1;
}

double tc_distinct_parts(double error)
{
    return ceil(pow(DISTINCT_ERROR_SCALE / error, 2) / RANKS_A_PART);
}

double tc_distinct_error(const tc_sketch *sketch)
{
    return DISTINCT_ERROR_SCALE / sqrt(sketch->parts * RANKS_A_PART);
}

/* Ertl's sigma: x + the sum over k of x^(2^k) 2^(k-1), which stands in for the empty registers. */
static double empty_weight(double share)
{
    double sum = share;
    for (int32_t k = 0; k < 64 && share > 0; k++) {
        share *= share;
        sum += ldexp(share, k);
    }
    return sum;
}

/* Ertl's improved raw estimator, which is unbiased from a few values up and needs no tables. Its
 * term for full registers is left out: one takes about 2^60 values. */
double tc_distinct_estimate(const tc_sketch_view *view)
{
    const uint32_t ranks = view->sketch->parts * RANKS_A_PART;
    uint32_t empty = 0;
    double weight = 0;
    for (uint32_t i = 0; i < ranks; i++) {
        const uint8_t rank = (uint8_t)(tc_register_at(view, i / 4) >> i % 4 * 8);
        empty += rank == 0;
        weight += rank == 0 ? 0 : ldexp(1, -rank);
    }
    if (empty == ranks)
        return 0;
    const double count = ranks;
    return count * count / (2 * M_LN2) / (weight + count * empty_weight(empty / count));
}

double tc_frequency_parts(double error)
{
    return TC_FREQUENCY_ROWS * ceil(M_E / error / TC_REGISTERS);
}

double tc_frequency_error(const tc_sketch *sketch)
{
    return M_E * TC_FREQUENCY_ROWS / (sketch->parts * TC_REGISTERS);
}

uint64_t tc_frequency_estimate(const tc_sketch_view *view, const tc_update *updates)
{
    uint32_t least = UINT32_MAX;
    for (size_t row = 0; row < TC_FREQUENCY_ROWS; row++) {
        const uint32_t count = tc_register_at(view, updates[row].index);
        least = count < least ? count : least;
    }
    return least;
}

double tc_membership_parts(double values)
{
    return ceil(values / BLOOM_VALUES_A_PART);
}

double tc_membership_values(const tc_sketch *sketch)
{
    return sketch->parts * BLOOM_VALUES_A_PART;
}

bool tc_membership_test(const tc_sketch_view *view, const tc_update *update)
{
    return (tc_register_at(view, update->index) & update->operand) == update->operand;
}

double tc_membership_risk(const tc_sketch_view *view, const tc_update *update)
{
    const uint32_t first = update->index - update->index % TC_REGISTERS;
    double sum = 0;
    for (uint32_t i = first; i < first + TC_REGISTERS; i++)
        sum += pow(__builtin_popcount(tc_register_at(view, i)) / 32.0, BLOOM_BITS);
    return sum / TC_REGISTERS;
}
