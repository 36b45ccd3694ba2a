#include "owner/influxql/functions/sketching.h"

#include <string.h>

ql_sketching *ql_begin_sketching(ql_run *run)
{
    ql_sketching *state = ql_allocate(&run->arena, 1, sizeof *state);
    state->run = run;
    return state;
}

static tc_item item_of(ql_datum value)
{
    if (value.type == QL_TEXT)
        return (tc_item){
            .kind = TC_KIND_TEXT, .text = value.text, .text_length = strlen(value.text)};
    if (value.type == QL_FLOAT || !ql_fits_64_bits(value.integer))
        return (tc_item){.kind = TC_KIND_FLOAT, .value.real = ql_real(value)};
    return (tc_item){.kind = TC_KIND_INTEGER, .value.integer = (int64_t)value.integer};
}

static void adopt(const ql_term *call, const tc_sketch *sketch)
{
    ql_sketching *state = call->sketching;
    state->view.sketch = sketch;
    state->view.parts = ql_allocate(&state->run->arena, sketch->parts, sizeof(void *));
    if (call->function->parameter != QL_VALUE)
        return;
    TC_SCOPED(tc_keyed_hasher_free) tc_keyed_hasher hasher = {0};
    const tc_item item = item_of(call->constant);
    state->update_count = tc_sketch_updates(sketch, &hasher, &item, state->updates);
}

tc_status ql_read_sketch(ql_run *run, const ql_term *call, const tc_series *series, ql_parts *parts)
{
    ql_sketching *state = call->sketching;
    const tc_series_sketch *own = series->sketches[call->function->sketch];
    /* Another measurement has the field as numbers, or ql_check_names would have refused. */
    if (call->function->sketch == TC_SKETCH_QUANTILES &&
        (series->type == TC_FIELD_STRING || series->type == TC_FIELD_BOOLEAN))
        return TC_OK;
    QL_PUSH(&run->arena, *parts, (ql_part){.series = series, .kind = (tc_kind)series->type});
    state->some_lack_it |= own == NULL;
    if (own == NULL)
        return TC_OK;
    state->some_began_late |= own->is_late;
    if (state->view.sketch == NULL)
        adopt(call, &own->sketch);
    if (!tc_sketch_equals(state->view.sketch, &own->sketch))
        return ql_refuse(run, call->source,
                         "the sketches of %s were made by different rules and cannot merge; ask "
                         "for one measurement at a time",
                         ql_quoted(run, series->field));

    const tc_kind kind = tc_sketch_kind(&own->sketch);
    const size_t count = state->update_count > 0 ? state->update_count : own->sketch.parts;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t part = state->update_count > 0 ? state->updates[i].index / TC_REGISTERS : i;
        QL_PUSH(&run->arena, *parts,
                (ql_part){series, kind, 1 + part, tc_sketch_part_reference(own, part)});
    }
    return TC_OK;
}

void ql_require_sketch(const ql_term *call, const ql_statement *select)
{
    const ql_sketching *state = call->sketching;
    if (state == NULL || state->view.sketch != NULL || !state->some_lack_it ||
        state->run->refusal.status != TC_OK)
        return;
    ql_run *run = state->run;
    const char *type = tc_sketch_name(call->function->sketch);
    const char *field = ql_quoted(run, call->names[0]);
    const char *spelling = ql_spelling(run, call->source);
    /* These would break the suggested command. */
    const bool is_plain =
        strchr(call->names[0], '\'') == NULL && strchr(call->names[0], ';') == NULL;
    ql_blame(run, call->source);
    tc_error_set(&run->refusal, TC_ERR_INPUT,
                 "%s needs a %s sketch, and %s has none. Turn it on for the points written from "
                 "now on with: timeclave sketch --store DIR '%s=%s' (or init --sketch, before an "
                 "import). Without one it works on windows: SELECT %s FROM (SELECT %s(%s) AS %s "
                 "FROM %s GROUP BY time(1h))",
                 spelling, type, field, type, is_plain ? call->names[0] : "FIELD", spelling,
                 ql_example_function(run), field, field,
                 ql_spelling(run, select->sources.items[0].measurement));
}
