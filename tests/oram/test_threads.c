/* `make test-threads` runs this under ThreadSanitizer. */
#include "mirror.h"
#include "support/testing.h"

#include <pthread.h>

enum {
    THREADS = 3
};

typedef struct {
    mirror *model;
    size_t number;
    size_t wrong;
} accessor;

static void *access_own_blocks(void *context)
{
    accessor *self = context;
    uint64_t seed = self->number;
    for (uint32_t i = 0; i < 4000; i++) {
        const size_t block = seeded_below(&seed, 80) * THREADS + self->number;
        self->wrong += !mirror_access(self->model, block, &seed);
        if (i % 37 == 0)
            tc_oram_settle(self->model->oram);
    }
    return NULL;
}

TEST(concurrent_reads_writes_and_evictions_agree_with_an_array)
{
    mirror *model = mirror_create(
        (tc_oram_config){.capacity = 256, .words = 8, .bucket_slots = 3, .evict_every = 8});
    accessor accessors[THREADS];
    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        accessors[i] = (accessor){model, i, 0};
        assert_int_equal(pthread_create(&threads[i], NULL, access_own_blocks, &accessors[i]), 0);
    }
    for (size_t i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
        assert_int_equal(accessors[i].wrong, 0);
    }
    mirror_assert_one_copy_each(model);
    mirror_destroy(model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(concurrent_reads_writes_and_evictions_agree_with_an_array),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
