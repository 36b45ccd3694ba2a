/* The engine's life. */
#include "trusted/engine/kernels.h"

#include <stdlib.h>

/* A step of a walk takes about as long as this many plain accesses. */
#define STEP_ACCESSES 2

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
    made->lock = TC_NEW_TICKET_LOCK;
    made->buffer.flushing = TC_NEW_TICKET_LOCK;
    (void)pthread_mutex_init(&made->buffer.appending, NULL);
    (void)pthread_mutex_init(&made->publishing, NULL);
    tc_geometry_init(&made->geometry, settings, (uint32_t)tc_height_for_span(settings, 0));
    made->write.geometry = made->geometry;
    made->first_unraised = UINT32_MAX;
    tc_random_init(&made->random);
    const tc_oram_config config = tc_page_config(made, 0);
    if (tc_oram_create(&config, &made->pages, error) != TC_OK ||
        tc_position_map_create(made->series_capacity, &made->directory, error) != TC_OK) {
        tc_engine_destroy(made);
        return error->status;
    }
    *engine = made;
    return tc_engine_conclude(made, TC_OK, error); /* which publishes the first stats */
}

void tc_engine_destroy(tc_engine *engine)
{
    if (engine == NULL)
        return;
    tc_engine_release_scratch(engine);
    tc_position_map_destroy(engine->directory);
    tc_oram_destroy(engine->pages);
    tc_random_free(&engine->random);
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

tc_engine_stats tc_engine_get_stats(tc_engine *engine)
{
    TC_SCOPED_LOCK(&engine->publishing);
    return engine->stats;
}

uint64_t tc_engine_replay_accesses(const tc_engine *engine)
{
    return STEP_ACCESSES * engine->replay_steps;
}

uint64_t tc_engine_content_bytes(const tc_engine *engine)
{
    return engine->content * engine->page_words * sizeof(uint64_t) * 2 / TC_PAGE_SHARES;
}
