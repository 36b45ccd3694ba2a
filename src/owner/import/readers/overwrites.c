#include "owner/import/readers/overwrites.h"

#include "common/base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    MAX_NOTED = 1 << 22,
    MAX_NAME_BYTES = 128 << 20,
    SPAN_BITS = 49
};

struct tc_seen_span {
    int64_t from;
    int64_t to;
};

void tc_overwrites_free(tc_overwrites *overwrites)
{
    tc_interner_free(&overwrites->series);
    tc_interner_free(&overwrites->spans);
    tc_interner_free(&overwrites->points);
    free(overwrites->seen);
    free(overwrites->last_lines);
    tc_buffer_free(&overwrites->name);
}

static void spell(tc_buffer *name, uint32_t place, const tc_record *record, const tc_field *field)
{
    name->length = 0;
    tc_buffer_put_u32(name, place);
    tc_buffer_put(name, record->measurement, strlen(record->measurement) + 1);
    for (const tc_tag *tag = record->tags; tag < record->tags + record->tag_count; tag++) {
        tc_buffer_put(name, tag->key, strlen(tag->key) + 1);
        tc_buffer_put(name, tag->value, strlen(tag->value) + 1);
    }
    tc_buffer_put_text(name, field->key);
}

static void note(tc_overwrites *all, uint32_t series, int64_t time, uint64_t line)
{
    const uint32_t known = all->spans.count;
    const uint64_t span[] = {series, (uint64_t)time >> SPAN_BITS};
    const uint32_t number = tc_interner_add(&all->spans, span, sizeof span);
    all->seen = tc_grow(all->seen, &all->seen_capacity, all->spans.count, sizeof *all->seen);
    struct tc_seen_span *seen = &all->seen[number];
    if (number == known) {
        *seen = (struct tc_seen_span){time, time};
    } else if (time < seen->from || time > seen->to) {
        *seen = (struct tc_seen_span){MIN(seen->from, time), MAX(seen->to, time)};
    } else {
        const uint64_t point[] = {series, (uint64_t)time};
        const uint32_t index = tc_interner_add(&all->points, point, sizeof point);
        all->last_lines =
            tc_grow(all->last_lines, &all->line_capacity, all->points.count, sizeof line);
        all->last_lines[index] = line;
    }
}

void tc_overwrites_note(tc_overwrites *all, uint32_t place, const tc_record *record, uint64_t line)
{
    for (uint32_t i = 0; record->has_time && i < record->field_count; i++) {
        all->is_incomplete = all->spans.count + all->points.count >= MAX_NOTED ||
                             all->series.bytes.length > MAX_NAME_BYTES;
        if (all->is_incomplete)
            return;
        spell(&all->name, place, record, &record->fields[i]);
        note(all, tc_interner_add(&all->series, all->name.bytes, all->name.length), record->time,
             line);
    }
}

bool tc_is_overwritten(tc_overwrites *all, uint32_t place, const tc_record *record,
                       const tc_field *field, uint64_t line)
{
    spell(&all->name, place, record, field);
    const uint64_t point[] = {tc_interner_find(&all->series, all->name.bytes, all->name.length),
                              (uint64_t)record->time};
    const uint32_t index = tc_interner_find(&all->points, point, sizeof point);
    return record->has_time && index != TC_NOT_INTERNED && all->last_lines[index] > line;
}
