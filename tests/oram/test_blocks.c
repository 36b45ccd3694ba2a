#include "mirror.h"
#include "support/backends.h"
#include "trusted/oram/position_map.h"

#include <stdlib.h>

static const tc_oram_config small = {
    .capacity = 256, .words = 16, .bucket_slots = 2, .evict_every = 4};

TEST(every_shape_agrees_with_an_array)
{
    uint64_t seed = 1;
    tc_error error;
    for (size_t vectors = 1; vectors <= 18; vectors++) {
        const tc_oram_config config = {.capacity = (uint64_t)16 << vectors % 7,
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

TEST(growth_keeps_every_block)
{
    uint64_t seed = 2;
    tc_error error;
    tc_oram_config config = small;
    config.capacity = 16;
    mirror *model = mirror_create(config);
    for (size_t blocks = 1; blocks <= MIRROR_BLOCKS; blocks++) {
        if (blocks > tc_oram_get_config(model->oram)->capacity)
            assert_ok(tc_oram_grow(model->oram, &error));
        assert_true(mirror_access(model, blocks - 1, &seed));
        assert_true(mirror_access(model, seeded_below(&seed, blocks), &seed));
    }
    mirror_assert_one_copy_each(model);
    mirror_destroy(model);
}

/* Few blocks, so that reads often want one that is frozen, being moved, or read twice. */
TEST(reads_between_the_steps_of_an_eviction_find_one_live_copy)
{
    uint64_t seed = 3;
    mirror *model = mirror_create(small);
    for (uint32_t round = 0; round < 3000; round++) {
        const uint64_t blocks = round % 2 == 0 ? 6 : small.capacity;
        for (uint64_t i = seeded_below(&seed, 6); i > 0; i--)
            assert_true(mirror_access(model, seeded_below(&seed, blocks), &seed));
        if (!tc_oram_evict_begin(model->oram))
            continue;
        const uint64_t during = seeded_below(&seed, small.evict_every + 1);
        const uint64_t before_work = seeded_below(&seed, during + 1);
        for (uint64_t i = 0; i <= during; i++) {
            if (i == before_work)
                tc_oram_evict_work(model->oram);
            if (i < during)
                assert_true(mirror_access(model, seeded_below(&seed, blocks), &seed));
        }
        tc_oram_evict_publish(model->oram);
        if (round % 16 == 0)
            mirror_assert_one_copy_each(model);
    }
    mirror_destroy(model);
}

TEST(an_overflow_stops_the_oram_and_drops_nothing)
{
    for (uint32_t use_write_tree = 0; use_write_tree < 2; use_write_tree++) {
        uint64_t seed = 4;
        tc_error error;
        tc_oram_config config = small;
        config.capacity = 16;
        config.stash_slots = 2;
        mirror *model = mirror_create(config);
        for (size_t block = 0; tc_oram_check(model->oram, &error) == TC_OK; block++) {
            assert_true(block < 40 && mirror_access(model, block, &seed));
            if (use_write_tree && tc_oram_evict_begin(model->oram)) {
                tc_oram_evict_work(model->oram);
                tc_oram_evict_publish(model->oram);
            }
            tc_oram_settle(model->oram);
        }
        assert_fails(tc_oram_check(model->oram, &error), TC_ERR_UNAVAILABLE, "stash overflowed");
        assert_int_equal(tc_oram_open(model->oram, 1, model->positions[0])[0], 0);
        tc_oram_close(model->oram, 0, 0);
        mirror_assert_one_copy_each(model);
        mirror_destroy(model);
    }
}

TEST(an_image_shows_its_first_moment_while_accesses_go_on)
{
    uint64_t seed = 5;
    mirror *model = mirror_create(small);
    for (size_t block = 0; block < 201; block++)
        assert_true(mirror_access(model, block, &seed));
    mirror unseen = *model;
    size_t found = 0;
    for (uint64_t left = tc_oram_image_begin(model->oram); left > 0; left--) {
        uint64_t record[17];
        assert_true(mirror_access(model, seeded_below(&seed, small.capacity), &seed));
        tc_oram_image_read(model->oram, 1, record);
        const uint64_t key = record[0];
        assert_int_equal(record[1], key == 0 ? 0 : unseen.values[key - 1]);
        if (key != 0) {
            unseen.values[key - 1] = 0;
            found++;
        }
    }
    tc_oram_image_end(model->oram);
    assert_int_equal(found, 201);
    mirror_destroy(model);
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
        cmocka_unit_test(growth_keeps_every_block),
        cmocka_unit_test(reads_between_the_steps_of_an_eviction_find_one_live_copy),
        cmocka_unit_test(an_overflow_stops_the_oram_and_drops_nothing),
        cmocka_unit_test(an_image_shows_its_first_moment_while_accesses_go_on),
        cmocka_unit_test(position_maps_of_every_depth_agree_with_an_array),
    };
    return run_on_every_backend(tests, TC_COUNT_OF(tests));
}
