/* An engine beside the raw points that it was given, from which answers are worked out naively. */
#ifndef TC_TESTS_MODEL_H
#define TC_TESTS_MODEL_H

#include "common/base/buffer.h"
#include "trusted/engine/engine.h"

#define MODEL_DATABASE 7

typedef struct {
    uint32_t series; /* a reference */
    int64_t time;
    tc_value value;
    bool is_kept; /* as a point, and not only in a summary */
} raw_point;

typedef struct {
    tc_settings settings;
    tc_policy policy;
    bool write_replaces; /* whatever the policy says */
    uint32_t shards;     /* if not 0, list_write sends shares */
    tc_engine_options options;
    tc_engine *engine;
    raw_point *points;
    size_t count;
    size_t capacity;
    size_t written;
    uint64_t digest; /* of every answer, bit for bit */
} model;

/* Makes series 1 to `series`. */
void model_open(model *m, const tc_settings *settings, uint32_t series);
tc_settings default_settings(int64_t interval);
void model_close(model *m);

void model_add(model *m, uint32_t series, int64_t time, tc_value value);
/* Writes the points added since the last time. */
TC_MUST_USE tc_status model_try_flush(model *m, tc_error *error);
void model_flush(model *m);

void model_save(model *m, tc_buffer *snapshot);
/* Replaces the engine by one loaded from the snapshot. */
void model_load(model *m, const tc_buffer *snapshot);
void model_restart(model *m);

uint64_t model_pages(model *m);
/* A range's one cell. */
tc_cell model_total(model *m, uint32_t series, int64_t from, int64_t to, uint64_t *flags);
/* Asserts that a scan's rows and flags are what the raw points give. */
void model_assert_scan(model *m, uint32_t series, tc_range range);

#endif
