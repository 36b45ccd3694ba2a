/* `make test-threads` runs this under ThreadSanitizer. */
#include "mirror.h"
#include "support/testing.h"

#include <pthread.h>
#include <semaphore.h>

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
    for (uint32_t on_thread = 0; on_thread < 2; on_thread++) {
        mirror *model = mirror_create((tc_oram_config){.capacity = 256,
                                                       .words = 8,
                                                       .bucket_slots = 3,
                                                       .evict_every = 8,
                                                       .evict_on_thread = on_thread});
        accessor accessors[THREADS];
        pthread_t threads[THREADS];
        for (size_t i = 0; i < THREADS; i++) {
            accessors[i] = (accessor){model, i, 0};
            assert_int_equal(pthread_create(&threads[i], NULL, access_own_blocks, &accessors[i]),
                             0);
        }
        for (size_t i = 0; i < THREADS; i++) {
            pthread_join(threads[i], NULL);
            assert_int_equal(accessors[i].wrong, 0);
        }
        mirror_assert_one_copy_each(model);
        mirror_destroy(model);
    }
}

typedef struct {
    tc_oram *oram;
    sem_t paused;
    sem_t resume;
} held_eviction;

static void *evict_with_a_pause(void *context)
{
    held_eviction *held = context;
    tc_oram_evict_work(held->oram);
    sem_post(&held->paused);
    sem_wait(&held->resume);
    tc_oram_evict_publish(held->oram);
    return NULL;
}

TEST(reads_complete_while_an_eviction_is_held_paused)
{
    uint64_t seed = 1;
    mirror *model = mirror_create(
        (tc_oram_config){.capacity = 64, .words = 8, .bucket_slots = 3, .evict_every = 8});
    for (size_t block = 0; block < 64; block++)
        assert_true(mirror_access(model, block, &seed));

    held_eviction held = {.oram = model->oram};
    pthread_t evictor;
    sem_init(&held.paused, 0, 0);
    sem_init(&held.resume, 0, 0);
    assert_true(tc_oram_evict_begin(model->oram));
    assert_int_equal(pthread_create(&evictor, NULL, evict_with_a_pause, &held), 0);
    /* Blocks 56 to 63 are in the batch. */
    for (size_t block = 52; block < 60; block++) {
        if (block == 55)
            sem_wait(&held.paused);
        assert_true(mirror_access(model, block, &seed));
    }
    sem_post(&held.resume);
    pthread_join(evictor, NULL);
    mirror_assert_one_copy_each(model);
    mirror_destroy(model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(concurrent_reads_writes_and_evictions_agree_with_an_array),
        cmocka_unit_test(reads_complete_while_an_eviction_is_held_paused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
