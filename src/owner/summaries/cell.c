#include "owner/summaries/cell.h"

#include "common/base/wide.h"

#include <math.h>
#include <stddef.h>

static bool holds_registers(tc_kind kind)
{
    return kind >= TC_KIND_REGISTER_ADD;
}

static bool value_less(tc_kind kind, tc_value left, tc_value right)
{
    if (kind != TC_KIND_FLOAT)
        return left.integer < right.integer;
    /* The enclave orders bit patterns, which puts -0 before 0. */
    return left.real < right.real || (left.real == right.real && left.integer < right.integer);
}

tc_cell tc_cell_of_point(tc_kind kind, int64_t time, tc_value value)
{
    tc_cell cell = {
        .count = 1, .first_time = time, .last_time = time, .min_time = time, .max_time = time};
    if (holds_registers(kind)) {
        cell.min_time = cell.max_time = 0;
        cell.registers[(value.bits >> 32) % TC_REGISTERS] = (uint32_t)value.bits;
        return cell;
    }
    cell.sum = cell.min = cell.max = cell.first = cell.last = value;
    if (kind != TC_KIND_FLOAT && value.integer < 0)
        cell.sum_rest.integer = -1;
    return cell;
}

static uint32_t merge_register(tc_kind kind, uint32_t left, uint32_t right)
{
    if (kind == TC_KIND_REGISTER_ADD)
        return left + right;
    if (kind == TC_KIND_REGISTER_OR)
        return left | right;
    uint32_t merged = 0;
    for (uint32_t byte = 0xff; byte != 0; byte <<= 8)
        merged |= (left & byte) > (right & byte) ? left & byte : right & byte;
    return merged;
}

static void merge_sums(tc_kind kind, tc_cell *into, const tc_cell *other)
{
    if (kind != TC_KIND_FLOAT) {
        into->sum.bits += other->sum.bits;
        into->sum_rest.bits += other->sum_rest.bits + (into->sum.bits < other->sum.bits);
        return;
    }
    /* Knuth's two-sum recovers exactly what the addition rounds away. */
    const double sum = into->sum.real + other->sum.real;
    const double other_share = sum - into->sum.real;
    const double lost = (into->sum.real - (sum - other_share)) + (other->sum.real - other_share);
    into->sum.real = sum;
    into->sum_rest.real = (into->sum_rest.real + other->sum_rest.real) + lost;
}

static void merge_moments(tc_kind kind, tc_cell *into, const tc_cell *other)
{
    const bool other_is_lower = value_less(kind, other->min, into->min);
    const tc_cell *low = other_is_lower ? other : into;
    const tc_cell *high = other_is_lower ? into : other;
    const double gap = kind == TC_KIND_FLOAT ? high->min.real - low->min.real
                                             : (double)(high->min.bits - low->min.bits);
    const double lift = (double)high->count * gap;
    const double square_lift = gap * ((high->excess + high->excess) + lift);
    into->excess_squares = (into->excess_squares + other->excess_squares) + square_lift;
    into->excess = (into->excess + other->excess) + lift;
}

static void merge_selectors(tc_kind kind, tc_cell *into, const tc_cell *other)
{
    if (value_less(kind, other->min, into->min) ||
        (other->min.bits == into->min.bits && other->min_time < into->min_time)) {
        into->min = other->min;
        into->min_time = other->min_time;
    }
    if (value_less(kind, into->max, other->max) ||
        (other->max.bits == into->max.bits && other->max_time < into->max_time)) {
        into->max = other->max;
        into->max_time = other->max_time;
    }
    if (other->first_time < into->first_time ||
        (other->first_time == into->first_time && value_less(kind, into->first, other->first)))
        into->first = other->first;
    if (other->last_time > into->last_time ||
        (other->last_time == into->last_time && value_less(kind, into->last, other->last)))
        into->last = other->last;
}

void tc_cell_merge(tc_kind kind, tc_cell *into, const tc_cell *other)
{
    if (other->count == 0)
        return;
    if (into->count == 0) {
        *into = *other;
        return;
    }
    if (holds_registers(kind)) {
        for (size_t i = 0; i < TC_REGISTERS; i++)
            into->registers[i] = merge_register(kind, into->registers[i], other->registers[i]);
    } else {
        merge_sums(kind, into, other);
        merge_moments(kind, into, other);
        merge_selectors(kind, into, other);
    }
    into->count += other->count;
    into->first_time = other->first_time < into->first_time ? other->first_time : into->first_time;
    into->last_time = other->last_time > into->last_time ? other->last_time : into->last_time;
}

double tc_cell_sum(tc_kind kind, const tc_cell *cell)
{
    if (kind != TC_KIND_FLOAT)
        return (double)((tc_i128)cell->sum_rest.integer * ((tc_i128)1 << 64) + cell->sum.bits);
    return isfinite(cell->sum.real) ? cell->sum.real + cell->sum_rest.real : cell->sum.real;
}

bool tc_cell_integer_sum(const tc_cell *cell, int64_t *sum)
{
    *sum = cell->sum.integer;
    return cell->sum_rest.integer == (*sum < 0 ? -1 : 0);
}

double tc_cell_mean(tc_kind kind, const tc_cell *cell)
{
    return tc_cell_sum(kind, cell) / (double)cell->count;
}

double tc_cell_variance(const tc_cell *cell)
{
    const double count = (double)cell->count;
    const double squares = cell->excess_squares - cell->excess * (cell->excess / count);
    return squares < 0 ? 0 : squares / (count - 1);
}
