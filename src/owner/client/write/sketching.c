#include "owner/client/write/sketching.h"

#include "common/base/memory.h"
#include "owner/client/policies.h"

#include <stdlib.h>
#include <string.h>

void tc_sketch_points_free(tc_sketch_points *points)
{
    free(points->points);
    *points = (tc_sketch_points){0};
}

/* Fills `wanted` from the newest rule of each type that matches, and returns a bit for each. */
static uint32_t match_rules(const tc_client *client, const char *field, tc_field_type type,
                            tc_sketch wanted[TC_SKETCH_TYPES])
{
    uint32_t found = 0;
    tc_sketch_rule rule;
    for (uint32_t i = 0; tc_client_sketch_rule(client, i, &rule); i++) {
        if (!tc_sketch_rule_matches(&rule, field))
            continue;
        wanted[rule.sketch.type] = rule.sketch;
        found |= 1u << rule.sketch.type;
    }
    const bool is_ordered = type == TC_FIELD_FLOAT || type == TC_FIELD_INTEGER;
    return is_ordered ? found : found & ~(1u << TC_SKETCH_QUANTILES);
}

bool tc_sketches_strings(const tc_client *client, const char *field)
{
    tc_sketch wanted[TC_SKETCH_TYPES];
    return match_rules(client, field, TC_FIELD_STRING, wanted) != 0;
}

/* False if the block has no room left. */
static bool draft_sketches(tc_client *client, const tc_database_names *database, tc_entry entry,
                           const tc_series *series, uint32_t first_new_block, tc_block_draft *draft)
{
    tc_sketch wanted[TC_SKETCH_TYPES];
    const uint32_t types = match_rules(client, series->field, series->type, wanted);
    for (tc_sketch_type type = 0; type < TC_SKETCH_TYPES; type++) {
        if ((types >> type & 1) == 0 || series->sketches[type] != NULL)
            continue;
        /* A field's series must merge, so they all take the settings of its first sketch. */
        const tc_series_sketch *sibling =
            tc_names_field_sketch(database, entry.name, entry.name_length, type, &client->scratch);
        const tc_sketch_detail detail = {sibling != NULL ? sibling->sketch : wanted[type],
                                         series->block < first_new_block};
        entry.type = series->type;
        entry.run = detail.sketch.parts;
        entry.kind = (tc_kind)tc_sketch_series_type(&detail.sketch);
        entry.detail = &detail;
        entry.detail_length = sizeof detail;
        if (!tc_block_draft_add(draft, entry))
            return false;
    }
    return true;
}

tc_status tc_add_missing_sketches(tc_client *client, const tc_database_names *database,
                                  tc_batch *batch, uint32_t first_new_block, tc_error *error)
{
    for (uint32_t column = 0; tc_client_has_sketch_rules(client) && column < batch->column_count;) {
        TC_SCOPED(tc_block_draft_free) tc_block_draft draft = {0};
        for (; column < batch->column_count; column++) {
            const tc_series *series = batch->columns[column].series;
            tc_entry entry = {.tag = TC_ENTRY_SERIES};
            entry.name = tc_batch_column_name(batch, column, &entry.name_length);
            if (series != NULL &&
                !draft_sketches(client, database, entry, series, first_new_block, &draft))
                break;
        }
        if (draft.kinds.length > 0)
            TC_TRY(tc_client_append_series(client, database, &draft, error));
    }
    return TC_OK;
}

static void push(tc_sketch_points *points, tc_sketch_point point)
{
    points->points =
        tc_grow(points->points, &points->capacity, points->count + 1, sizeof *points->points);
    points->points[points->count++] = point;
}

static void sketch_item(tc_sketch_points *points, tc_keyed_hasher *hasher, const tc_batch *batch,
                        const tc_batch_point *point, tc_item item)
{
    const tc_series *series = batch->columns[point->column].series;
    item.kind = (tc_kind)series->type;
    for (tc_sketch_type type = 0; type < TC_SKETCH_TYPES; type++) {
        const tc_series_sketch *own = series->sketches[type];
        tc_update updates[TC_MAX_UPDATES];
        const size_t count =
            own == NULL ? 0 : tc_sketch_updates(&own->sketch, hasher, &item, updates);
        for (size_t i = 0; i < count; i++)
            push(points,
                 (tc_sketch_point){
                     point->time,
                     tc_register_update(updates[i].index % TC_REGISTERS, updates[i].operand),
                     tc_sketch_part_reference(own, updates[i].index / TC_REGISTERS),
                     tc_batch_is_resent(batch, point)});
    }
}

void tc_sketch_batch(const tc_client *client, const tc_batch *batch, tc_sketch_points *points)
{
    points->count = 0;
    if (!tc_client_has_sketch_rules(client))
        return;
    TC_SCOPED(tc_keyed_hasher_free) tc_keyed_hasher hasher = {0};
    for (size_t i = 0; i < batch->point_count; i++) {
        const tc_batch_point *point = &batch->points[i];
        if (tc_batch_reference(batch, point) != 0)
            sketch_item(points, &hasher, batch, point, (tc_item){.value = point->value});
    }
    for (size_t i = 0; i < batch->text_count; i++) {
        const tc_batch_text *text = &batch->texts[i];
        const uint32_t reference = tc_batch_reference(batch, &text->head);
        if (reference == 0 || !batch->columns[text->head.column].is_sketched_text)
            continue;
        /* The field's own series counts what its sketches hold. */
        if (!tc_batch_keeps_text(batch, text))
            push(points, (tc_sketch_point){.time = text->head.time,
                                           .reference = reference,
                                           .is_resent = tc_batch_is_resent(batch, &text->head)});
        sketch_item(
            points, &hasher, batch, &text->head,
            (tc_item){.text = tc_batch_text_of(batch, text).bytes, .text_length = text->length});
    }
}

static uint32_t number_of(const tc_sketch_point *point)
{
    return point->reference & TC_MAX_SERIES;
}

static int compare_points(const void *left_point, const void *right_point)
{
    const tc_sketch_point *left = left_point, *right = right_point;
    if (left->reference != right->reference)
        return number_of(left) < number_of(right) ? -1 : 1;
    if (left->time != right->time)
        return left->time < right->time ? -1 : 1;
    return (left->value.bits > right->value.bits) - (left->value.bits < right->value.bits);
}

void tc_sketch_points_order(tc_sketch_points *points)
{
    if (points->count > 0)
        qsort(points->points, points->count, sizeof *points->points, compare_points);
}

tc_sketch_mark tc_sketch_points_mark(const tc_sketch_points *points, size_t count)
{
    tc_sketch_mark mark = {number_of(&points->points[count - 1]), 0};
    while (mark.passed < count &&
           number_of(&points->points[count - 1 - mark.passed]) == mark.number)
        mark.passed++;
    return mark;
}

size_t tc_sketch_points_before(const tc_sketch_points *points, tc_sketch_mark mark)
{
    size_t count = 0;
    while (count < points->count && number_of(&points->points[count]) < mark.number)
        count++;
    const bool is_kept = count < points->count && number_of(&points->points[count]) == mark.number;
    return is_kept ? count + mark.passed : count;
}
