/* The engine's life. */
#include "trusted/engine/kernels.h"

#include <stdlib.h>

/* A step of a walk takes about as long as this many plain accesses. */
#define STEP_ACCESSES 2

static tc_status allocate(tc_engine *engine, tc_error *error)
{
    const tc_oram_config config = tc_page_config(engine, 0);
    TC_TRY(tc_oram_create(&config, &engine->pages, error));
    TC_TRY(tc_position_map_create(engine->series_capacity, &engine->directory, error));
    return tc_engine_conclude(engine, TC_OK, error); /* which publishes the first stats */
}

tc_status tc_engine_create(const tc_settings *settings, tc_policy policy,
                           const tc_engine_options *options, tc_engine **engine, tc_error *error)
{
    TC_TRY(tc_settings_check(settings, error));
    TC_TRY(tc_policy_check(policy, error));
    TC_TRY(tc_backend_obey_environment(error));
    tc_engine *made = tc_alloc(1, sizeof *made);
    made->settings = *settings;
    made->options = *options;
    made->columns = tc_settings_columns(settings);
    made->policy = policy;
    made->page_words = tc_page_words(made->columns, policy);
    made->series_capacity = TC_MIN_SERIES_CAPACITY;
    made->extent = (tc_extent){.first_interval = INT64_MAX, .last_interval = INT64_MIN};
    tc_mark_secret(&made->extent, sizeof made->extent);
    made->points_from = INT64_MIN;
    tc_ticket_lock_init(&made->lock);
    tc_ticket_lock_init(&made->buffer.flushing);
    (void)pthread_mutex_init(&made->buffer.appending, NULL);
    (void)pthread_mutex_init(&made->publishing, NULL);
    tc_geometry_init(&made->geometry, settings, (uint32_t)tc_height_for_span(settings, 0));
    made->write.geometry = made->geometry;
    made->first_unraised = UINT32_MAX;
    tc_random_init(&made->random);
    const tc_status status = allocate(made, error);
    if (status == TC_OK)
        *engine = made;
    else
        tc_engine_destroy(made);
    return status;
}

void tc_engine_destroy(tc_engine *engine)
{
    if (engine == NULL)
        return;
    tc_engine_release_scratch(engine);
    tc_position_map_destroy(engine->directory);
    tc_oram_destroy(engine->pages);
    tc_random_free(&engine->random);
    tc_ticket_lock_free(&engine->lock);
    tc_ticket_lock_free(&engine->buffer.flushing);
    (void)pthread_mutex_destroy(&engine->buffer.appending);
    (void)pthread_mutex_destroy(&engine->publishing);
    for (size_t i = 0; i < TC_GENERATIONS; i++)
        tc_region_unmap(&engine->buffer.generations[i].memory);
    free(engine);
}

void tc_engine_set_budget(tc_engine *engine, uint64_t bytes)
{
    engine->options.memory_budget = bytes;
}

tc_status tc_engine_adopt_policy(tc_engine *engine, tc_policy policy, tc_error *error)
{
    TC_TRY(tc_policy_check(policy, error));
    TC_TRY(tc_capacity_set_page_words(engine, tc_page_words(engine->columns, policy), error));
    if (!policy.keeps_points)
        engine->points_from = INT64_MIN;
    engine->policy = policy;
    return TC_OK;
}

tc_status tc_engine_fit_height(tc_engine *engine, tc_error *error)
{
    TC_TRY(tc_engine_flush(engine, error));
    tc_engine_lock(engine);
    const tc_status status = tc_fit_height(engine, error);
    tc_engine_unlock(engine);
    return tc_engine_conclude(engine, status, error);
}

tc_engine_stats tc_engine_get_stats(tc_engine *engine)
{
    (void)pthread_mutex_lock(&engine->publishing);
    const tc_engine_stats stats = engine->stats;
    (void)pthread_mutex_unlock(&engine->publishing);
    return stats;
}

uint64_t tc_engine_replay_accesses(const tc_engine *engine)
{
    return STEP_ACCESSES * engine->replay_steps;
}

uint64_t tc_engine_content_bytes(const tc_engine *engine)
{
    return engine->content * engine->page_words * sizeof(uint64_t) * 2 / TC_PAGE_SHARES;
}
