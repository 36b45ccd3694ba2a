#include "common/base/memory.h"
#include "support/backends.h"
#include "trusted/oblivious/array.h"
#include "trusted/oblivious/divide.h"
#include "trusted/oblivious/random.h"
#include "trusted/oblivious/table.h"

#include <stdlib.h>

static uint64_t awkward_word(uint64_t *seed)
{
    const uint64_t power = (uint64_t)1 << seeded_below(seed, 64);
    const uint64_t choices[] = {seeded_next(seed), power, power - 1, 0 - power, ~power, 0};
    return choices[seeded_below(seed, TC_COUNT_OF(choices))];
}

TEST(comparisons_and_moves_agree_with_c)
{
    uint64_t seed = 1;
    for (uint32_t round = 0; round < 100000; round++) {
        const uint64_t a = awkward_word(&seed);
        const uint64_t b = awkward_word(&seed);
        assert_true(tc_less(a, b) == (a < b ? UINT64_MAX : 0));
        assert_true(tc_greater(a, b) == (a > b ? UINT64_MAX : 0));
        assert_true(tc_equal(a, b) == (a == b ? UINT64_MAX : 0));
        assert_true(tc_bytes_equal(&a, &b, sizeof a) == (a == b ? UINT64_MAX : 0));
        assert_true(tc_less_signed((int64_t)a, (int64_t)b) ==
                    ((int64_t)a < (int64_t)b ? UINT64_MAX : 0));
        uint64_t low = a < b ? a : b;
        const uint64_t high = a < b ? b : a;
        tc_copy_if(tc_mask_of(round & 1), &low, &high, sizeof low);
        assert_true(low == ((round & 1) != 0 ? high : a < b ? a : b));
    }
}

TEST(division_agrees_with_c)
{
    uint64_t seed = 2;
    for (uint32_t round = 0; round < 20000; round++) {
        const int64_t divisor = (int64_t)(awkward_word(&seed) % INT64_MAX) + 1;
        const uint64_t word = awkward_word(&seed);
        const int64_t number = (int64_t)word;
        const tc_divider divider = tc_divider_for((uint64_t)divisor);
        const bool rounds_up = number % divisor < 0;
        assert_int_equal(tc_divide(&divider, word), word / (uint64_t)divisor);
        assert_int_equal(tc_divide_floor(&divider, number), number / divisor - rounds_up);
        assert_int_equal(tc_remainder_floor(&divider, number),
                         number % divisor + (rounds_up ? divisor : 0));
    }
}

TEST(an_array_is_read_written_and_searched)
{
    uint64_t words[24] = {0};
    uint64_t highs[24] = {0};
    for (uint64_t i = 0; i < 24; i++) {
        assert_int_equal(tc_array_access(words, 24, i, 0xff, 0x100 + i + 1), 0);
        highs[i] = 100 + i;
    }
    assert_int_equal(tc_array_access(words, 24, 24, UINT64_MAX, 9), 0);
    for (uint64_t i = 0; i < 24; i++) {
        assert_int_equal(words[i], i + 1);
        assert_int_equal(tc_array_read(words, 24, i), i + 1);
        assert_int_equal(tc_array_access(words, 24, i, 0, 9), i + 1);
        assert_int_equal(tc_array_find(highs, 24, 100 + i), i + 1);
        assert_int_equal(tc_array_find(words, 24, 100 + i), 0);
    }
}

static int compare_signed(const void *left, const void *right)
{
    const int64_t a = *(const int64_t *)left;
    const int64_t b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

TEST(sorting_agrees_with_qsort_and_keeps_rows_whole)
{
    uint64_t seed = 3;
    for (size_t groups = 1; groups <= 70; groups++) {
        const size_t rows = groups * TC_LANES;
        const tc_table table = {tc_alloc(1, tc_table_bytes(groups, 2)), groups, 2};
        uint64_t *keys = tc_alloc(rows, sizeof *keys);
        bool *seen = tc_alloc(rows, sizeof *seen);
        for (size_t row = 0; row < rows; row++) {
            *tc_table_word(&table, row, 0) = keys[row] = awkward_word(&seed);
            *tc_table_word(&table, row, 1) = row;
        }
        tc_table_sort(&table, 0);
        for (size_t row = 0; row < rows; row++) {
            const uint64_t origin = *tc_table_word(&table, row, 1);
            assert_int_equal(*tc_table_word(&table, row, 0), keys[origin]);
            assert_false(seen[origin]);
            seen[origin] = true;
        }
        qsort(keys, rows, sizeof *keys, compare_signed);
        for (size_t row = 0; row < rows; row++)
            assert_int_equal(*tc_table_word(&table, row, 0), keys[row]);
        free(seen);
        free(keys);
        free(table.words);
    }
}

TEST(compaction_gathers_rows_in_order)
{
    uint64_t seed = 4;
    for (size_t round = 0; round < 403; round++) {
        /* Tables of over 128 groups take two sweeps, and those of over 16,384 three. */
        const size_t groups = round < 380   ? 1 + round % 70
                              : round < 400 ? 1020 + (round - 380) * (round - 380) * 7
                                            : 20000 + round;
        const size_t rows = groups * TC_LANES;
        const tc_table table = {tc_alloc(1, tc_table_bytes(groups, 2)), groups, 2};
        uint64_t *origins = tc_alloc(rows + 1, sizeof *origins);
        const uint64_t density = seeded_below(&seed, 11);
        size_t kept = 0;
        for (size_t row = 0; row < rows; row++) {
            if (seeded_below(&seed, 10) >= density)
                continue;
            *tc_table_word(&table, row, 0) = row - kept;
            *tc_table_word(&table, row, 1) = origins[kept++] = row + 1;
        }
        tc_table_compact(&table);
        for (size_t row = 0; row < rows; row++)
            assert_int_equal(*tc_table_word(&table, row, 1), origins[row]);
        free(origins);
        free(table.words);
    }
}

static int compare_wide(const void *left, const void *right)
{
    int order = 0;
    for (size_t c = 0; c < TC_WIDE_COLUMNS && order == 0; c++)
        order = compare_signed((const int64_t *)left + c, (const int64_t *)right + c);
    return order;
}

TEST(wide_keys_sort_and_merge_as_qsort_does)
{
    uint64_t seed = 5;
    for (size_t groups = 1; groups <= 64; groups *= 2) {
        uint64_t words[TC_LANES * 64 * TC_WIDE_COLUMNS];
        uint64_t rows[TC_LANES * 64][TC_WIDE_COLUMNS];
        const size_t count = groups * TC_LANES;
        const tc_table table = {words, groups, TC_WIDE_COLUMNS};
        for (size_t i = 0; i < count * TC_WIDE_COLUMNS; i++)
            *tc_table_word(&table, i / 3, i % 3) = rows[i / 3][i % 3] = seeded_below(&seed, 5) - 2;
        qsort(rows, count, sizeof *rows, compare_wide);
        for (uint32_t merges = 0; merges < 2; merges++) {
            (merges ? tc_table_merge_wide : tc_table_sort_wide)(&table);
            for (size_t i = 0; i < count * TC_WIDE_COLUMNS; i++)
                assert_int_equal(*tc_table_word(&table, i / 3, i % 3), rows[i / 3][i % 3]);
            /* Deals the rows to both ends, so that they rise and then fall. */
            for (size_t row = 0, front = 0, back = count; row < count; row++) {
                const size_t place = seeded_below(&seed, 2) ? front++ : --back;
                for (size_t c = 0; c < TC_WIDE_COLUMNS; c++)
                    *tc_table_word(&table, place, c) = rows[row][c];
            }
        }
    }
}

TEST(expansion_moves_rows_back_to_their_places)
{
    uint64_t seed = 6;
    for (size_t round = 0; round < 80; round++) {
        uint64_t words[TC_LANES * 128 * TC_WIDE_COLUMNS] = {0};
        bool is_used[TC_LANES * 128];
        const tc_table table = {words, (size_t)1 << round % 8, TC_WIDE_COLUMNS};
        size_t packed = 0;
        for (size_t row = 0; row < table.groups * TC_LANES; row++) {
            is_used[row] = seeded_below(&seed, 10) <= round / 8;
            if (!is_used[row])
                continue;
            *tc_table_word(&table, packed, 0) = row - packed;
            *tc_table_word(&table, packed++, 2) = row + 1;
        }
        tc_table_expand_wide(&table, (packed + TC_LANES - 1) / TC_LANES);
        for (size_t row = 0; row < table.groups * TC_LANES; row++)
            assert_int_equal(*tc_table_word(&table, row, 2), is_used[row] ? row + 1 : 0);
    }
}

TEST(a_window_comes_out_of_a_table_through_a_ring)
{
    static uint64_t words[3][TC_LANES * 128 * TC_WIDE_COLUMNS];
    const tc_table source = {words[0], 128, TC_WIDE_COLUMNS};
    const tc_table ring = {words[1], 32, TC_WIDE_COLUMNS};
    const tc_table window = {words[2], TC_SHORT_GROUPS, TC_WIDE_COLUMNS};
    const size_t rows = source.groups * TC_LANES;
    for (size_t row = 0; row < rows; row++)
        for (size_t c = 0; c < TC_WIDE_COLUMNS; c++)
            *tc_table_word(&source, row, c) = row + c * rows;
    for (uint64_t first = 0; first < rows; first++) {
        const uint64_t later = first + first % (TC_SHORT_GROUPS * TC_LANES + 1);
        const size_t c = first % TC_WIDE_COLUMNS;
        tc_table_extract(&ring, &source, first);
        tc_table_extract(&window, &ring, later);
        tc_table_rotate(&window, c, later);
        for (size_t row = 0; row < TC_SHORT_GROUPS * TC_LANES; row++)
            assert_int_equal(*tc_table_word(&window, row, c), (later + row) % rows + c * rows);
    }
}

TEST(generators_differ_and_their_maps_repeat)
{
    tc_random first;
    tc_random second;
    tc_random_init(&first);
    tc_random_init(&second);
    assert_memory_not_equal(tc_random_words(&first, 4), tc_random_words(&second, 4), 32);
    uint64_t words[] = {5, 6, 5};
    uint64_t other = 5;
    tc_random_map(&first, words, 3);
    tc_random_map(&second, &other, 1);
    assert_true(words[0] == words[2] && words[0] != words[1] && words[0] != other);
    tc_random_free(&first);
    tc_random_free(&second);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(comparisons_and_moves_agree_with_c),
        cmocka_unit_test(division_agrees_with_c),
        cmocka_unit_test(an_array_is_read_written_and_searched),
        cmocka_unit_test(sorting_agrees_with_qsort_and_keeps_rows_whole),
        cmocka_unit_test(compaction_gathers_rows_in_order),
        cmocka_unit_test(wide_keys_sort_and_merge_as_qsort_does),
        cmocka_unit_test(expansion_moves_rows_back_to_their_places),
        cmocka_unit_test(a_window_comes_out_of_a_table_through_a_ring),
        cmocka_unit_test(generators_differ_and_their_maps_repeat),
    };
    return run_on_every_backend(tests, TC_COUNT_OF(tests));
}
