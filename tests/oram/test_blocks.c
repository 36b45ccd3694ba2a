#include "mirror.h"
#include "support/backends.h"
#include "trusted/oram/position_map.h"

#include <stdlib.h>

static const tc_oram_config small = {
    .capacity = 256, .words = 16, .bucket_slots = 3, .evict_every = 4};

TEST(every_shape_agrees_with_an_array)
{
    uint64_t seed = 1;
    tc_error error;
    for (size_t vectors = 1; vectors <= 18; vectors++) {
        const tc_oram_config config = {.capacity = 100 + 50 * vectors,
                                       .words = vectors * TC_LANES,
                                       .bucket_slots = 2 + vectors % 3,
                                       .evict_every = 1 + seeded_below(&seed, 64)};
        mirror *model = mirror_create(config);
        for (uint32_t i = 0; i < 2500; i++)
            assert_true(mirror_access(model, seeded_below(&seed, config.capacity), &seed));
        assert_ok(tc_oram_check(model->oram, &error));
        mirror_assert_one_copy_each(model);
        mirror_destroy(model);
    }
}

TEST(capacities_rise_by_just_under_an_eighth)
{
    for (uint64_t capacity = tc_oram_capacity_for(0); capacity < (uint64_t)1 << 31;) {
        const uint64_t next = tc_oram_capacity_for(capacity + 1);
        assert_int_equal(tc_oram_capacity_for(capacity), capacity);
        assert_in_range(next, capacity + capacity / 9, capacity + capacity / 8);
        const tc_oram_config config = {.capacity = next, .words = 128, .evict_every = 16};
        if (capacity > 20000)
            assert_true(tc_oram_bytes(&config) < capacity * 2048);
        capacity = next;
    }
}

TEST(growth_keeps_every_block)
{
    uint64_t seed = 2;
    tc_error error;
    for (size_t variant = 0; variant < 4; variant++) {
        mirror *model = mirror_create((tc_oram_config){.words = 16,
                                                       .bucket_slots = 3 + variant % 2,
                                                       .evict_every = 1 + variant * 5,
                                                       .is_roomy = variant == 1});
        for (size_t blocks = 1; blocks <= MIRROR_BLOCKS; blocks++) {
            if (blocks > tc_oram_get_config(model->oram)->capacity) {
                assert_ok(tc_oram_map_next(model->oram, &error));
                while (blocks > tc_oram_get_config(model->oram)->capacity) {
                    assert_ok(tc_oram_grow_some(model->oram, &error));
                    for (size_t i = 0; i < 40; i++)
                        assert_true(mirror_access(model, seeded_below(&seed, blocks - 1), &seed));
                }
                mirror_assert_one_copy_each(model);
            }
            assert_true(mirror_access(model, blocks - 1, &seed));
            assert_true(mirror_access(model, seeded_below(&seed, blocks), &seed));
        }
        for (size_t block = 0; block < MIRROR_BLOCKS; block++)
            assert_true(mirror_access(model, block, &seed));
        mirror_destroy(model);
    }
}

/* Every leaf is full, and all of its blocks go to the same one of its two successors. */
TEST(a_lopsided_split_keeps_every_block)
{
    tc_error error;
    uint64_t payload[8] = {0};
    tc_oram *oram = NULL;
    const tc_oram_config config = {.capacity = 242, .words = 8, .evict_every = 16};
    assert_ok(tc_oram_create(&config, &oram, &error));
    const uint64_t blocks = 352; /* 32 leaves of 11 slots */
    for (uint64_t key = 1; key <= blocks; key++)
        tc_oram_insert(oram, key, tc_position_from(key % 32), (uint64_t[8]){key});
    assert_ok(tc_oram_grow(oram, &error));
    for (uint64_t key = 1; key <= blocks; key++) {
        tc_oram_take(oram, key, tc_position_from(key % 32), payload);
        assert_int_equal(payload[0], key);
        tc_oram_take(oram, key, tc_position_from(key % 32), payload);
        assert_int_equal(payload[0], 0);
    }
    tc_oram_destroy(oram);
}

TEST(an_overflow_stops_the_oram_and_drops_nothing)
{
    uint64_t seed = 4;
    tc_error error;
    tc_oram_config config = small;
    config.capacity = 0;
    config.stash_slots = 2;
    mirror *model = mirror_create(config);
    for (size_t block = 0; tc_oram_check(model->oram, &error) == TC_OK; block++) {
        assert_true(block < 300 && mirror_access(model, block, &seed));
        tc_oram_settle(model->oram);
    }
    assert_fails(tc_oram_check(model->oram, &error), TC_ERR_UNAVAILABLE, "stash overflowed");
    assert_int_equal(tc_oram_open(model->oram, 1, model->positions[0])[0], 0);
    tc_oram_close(model->oram, 0, 0);
    mirror_assert_one_copy_each(model);
    mirror_destroy(model);
}

/* Returns the number of records. Before each, some of the `blocks` are read and perhaps changed. */
static uint64_t check_image(mirror *model, size_t blocks, size_t reads, uint64_t *seed)
{
    mirror unseen = *model;
    const uint64_t records = tc_oram_image_begin(model->oram);
    for (uint64_t left = records; left > 0; left--) {
        uint64_t record[17];
        for (size_t i = 0; i < reads; i++)
            assert_true(mirror_access(model, seeded_below(seed, blocks), seed));
        tc_oram_image_read(model->oram, 1, record);
        const uint64_t key = record[0];
        for (size_t i = 0; i < 16; i++)
            assert_int_equal(record[1 + i], key == 0 ? 0 : unseen.values[key - 1] * (i + 1));
        if (key != 0) {
            assert_int_not_equal(unseen.values[key - 1], 0);
            unseen.values[key - 1] = 0;
        }
    }
    tc_oram_image_end(model->oram);
    for (size_t block = 0; block < MIRROR_BLOCKS; block++)
        assert_int_equal(unseen.values[block], 0);
    return records;
}

TEST(an_image_shows_its_first_moment_while_accesses_go_on)
{
    uint64_t seed = 5;
    for (uint64_t leaves = 8; leaves <= 128; leaves *= 2) {
        tc_oram_config config = small;
        config.capacity = 968;
        config.chunk_leaves = leaves;
        mirror *model = mirror_create(config);
        const uint64_t records = check_image(model, 0, 0, &seed);
        for (size_t block = 0; block < 900; block++)
            assert_true(mirror_access(model, block, &seed));
        for (size_t reads = 0; reads < 3; reads++)
            assert_int_equal(check_image(model, config.capacity, reads, &seed), records);
        assert_true(leaves < 128 || records == config.capacity);
        mirror_destroy(model);
    }
}

TEST(an_image_loses_nothing_to_a_split_in_its_midst)
{
    uint64_t seed = 6;
    tc_error error;
    tc_oram_config config = small;
    config.capacity = 968;
    config.chunk_leaves = 16;
    mirror *model = mirror_create(config);
    for (size_t block = 0; block < config.capacity; block++)
        assert_true(mirror_access(model, block, &seed));
    mirror unseen = *model;
    assert_ok(tc_oram_map_next(model->oram, &error));
    for (uint64_t left = tc_oram_image_begin(model->oram); left > 0; left--) {
        uint64_t record[17];
        if (left % 200 == 0 && tc_oram_get_config(model->oram)->capacity == config.capacity)
            assert_ok(tc_oram_grow_some(model->oram, &error));
        assert_true(mirror_access(model, seeded_below(&seed, 100), &seed));
        tc_oram_image_read(model->oram, 1, record);
        if (record[0] != 0) {
            assert_int_equal(record[1], unseen.values[record[0] - 1]);
            unseen.values[record[0] - 1] = 0;
        }
    }
    tc_oram_image_end(model->oram);
    assert_true(tc_oram_get_config(model->oram)->capacity > config.capacity);
    for (size_t block = 0; block < MIRROR_BLOCKS; block++)
        assert_int_equal(unseen.values[block], 0);
    mirror_assert_one_copy_each(model);
    mirror_destroy(model);
}

TEST(an_image_of_more_blocks_than_its_margin_allows_loses_none)
{
    uint64_t seed = 7;
    mirror *model = mirror_create(small);
    const uint64_t capacity = tc_oram_get_config(model->oram)->capacity;
    for (size_t block = 0; block <= capacity; block++)
        assert_true(mirror_access(model, block, &seed));
    assert_true(check_image(model, capacity, 1, &seed) > capacity);
    mirror_destroy(model);
}

TEST(an_image_asks_reads_to_wait_once_it_holds_megabytes_for_them)
{
    tc_error error;
    uint64_t record[1 + 128];
    tc_oram *oram = NULL;
    assert_ok(tc_oram_create(&(tc_oram_config){.words = 128, .evict_every = 1}, &oram, &error));
    (void)tc_oram_image_begin(oram);
    size_t reads = 0;
    for (; reads < 10000 && !tc_oram_image_is_behind(oram); reads++)
        tc_oram_take(oram, 0, 0, record);
    assert_in_range(reads, 7000, 8192);
    tc_oram_image_read(oram, 1, record);
    assert_false(tc_oram_image_is_behind(oram));
    tc_oram_image_end(oram);
    tc_oram_destroy(oram);
}

TEST(position_maps_of_every_depth_agree_with_an_array)
{
    uint64_t seed = 6;
    tc_error error;
    for (uint64_t words = 16; words <= 1 << 20; words *= 256) {
        tc_position_map *map = NULL;
        uint32_t *plain = tc_alloc(2 * words, sizeof *plain);
        assert_ok(tc_position_map_create(words, &map, &error));
        for (uint32_t i = 0; i < 3000; i++) {
            const uint64_t block = seeded_below(&seed, 500) * 40503 % (2 * words);
            const uint32_t position = (uint32_t)seeded_next(&seed);
            assert_int_equal(tc_position_map_exchange(map, block, position), plain[block]);
            plain[block] = position;
            if (i % 100 == 0)
                assert_int_equal(tc_position_map_access(map, words + block, UINT64_MAX, 1), 0);
        }
        assert_ok(tc_position_map_check(map, &error));
        tc_position_map_destroy(map);
        free(plain);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_shape_agrees_with_an_array),
        cmocka_unit_test(capacities_rise_by_just_under_an_eighth),
        cmocka_unit_test(a_lopsided_split_keeps_every_block),
        cmocka_unit_test(growth_keeps_every_block),
        cmocka_unit_test(an_overflow_stops_the_oram_and_drops_nothing),
        cmocka_unit_test(an_image_shows_its_first_moment_while_accesses_go_on),
        cmocka_unit_test(an_image_loses_nothing_to_a_split_in_its_midst),
        cmocka_unit_test(an_image_of_more_blocks_than_its_margin_allows_loses_none),
        cmocka_unit_test(an_image_asks_reads_to_wait_once_it_holds_megabytes_for_them),
        cmocka_unit_test(position_maps_of_every_depth_agree_with_an_array),
    };
    return run_on_every_backend(tests, TC_COUNT_OF(tests));
}
