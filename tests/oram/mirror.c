#include "mirror.h"

#include "support/testing.h"

#include <stdlib.h>

mirror *mirror_create(tc_oram_config config)
{
    tc_error error;
    mirror *model = tc_alloc(1, sizeof *model);
    model->words = config.words;
    assert_ok(tc_oram_create(&config, &model->oram, &error));
    return model;
}

void mirror_destroy(mirror *model)
{
    tc_oram_destroy(model->oram);
    free(model);
}

static bool holds(const mirror *model, size_t block, const uint64_t *payload)
{
    for (size_t i = 0; i < model->words; i++)
        if (payload[i] != model->values[block] * (i + 1))
            return false;
    return true;
}

bool mirror_access(mirror *model, size_t block, uint64_t *seed)
{
    uint64_t *payload = tc_oram_open(model->oram, block + 1, model->positions[block]);
    const bool right = holds(model, block, payload);
    if (model->values[block] == 0 || seeded_below(seed, 2) == 0)
        model->values[block] = seeded_next(seed) | 1;
    for (size_t i = 0; i < model->words; i++)
        payload[i] = model->values[block] * (i + 1);
    model->positions[block] = tc_position_from(seeded_next(seed));
    tc_oram_close(model->oram, block + 1, model->positions[block]);
    return right;
}

typedef struct {
    const mirror *model;
    uint32_t copies[MIRROR_BLOCKS];
} census;

static tc_mask count_copy(void *context, tc_slot slot, uint64_t *payload)
{
    census *count = context;
    if (slot.key != 0) {
        assert_true(holds(count->model, slot.key - 1, payload));
        assert_int_equal(slot.position, count->model->positions[slot.key - 1]);
        count->copies[slot.key - 1]++;
    }
    return UINT64_MAX;
}

void mirror_assert_one_copy_each(mirror *model)
{
    census count = {.model = model};
    tc_oram_sweep(model->oram, count_copy, &count);
    for (size_t block = 0; block < MIRROR_BLOCKS; block++)
        assert_int_equal(count.copies[block], model->values[block] != 0);
}
