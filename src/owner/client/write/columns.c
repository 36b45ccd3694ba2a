#include "owner/client/write/columns.h"

#include "common/base/memory.h"
#include "owner/client/policies.h"
#include "owner/support/text.h"
#include "owner/text/calendar.h"

#include <stdio.h>
#include <stdlib.h>

#define NO_CLAIM TC_NOT_INTERNED
#define NO_RECORD UINT32_MAX
#define PREFETCH_DISTANCE 16

/* A field's type, and the record that would give it that. A refused record gives none. */
typedef struct {
    tc_field_type type;
    bool is_typed;
    uint32_t typed_by; /* NO_RECORD if the store has the field */
} field_claim;

typedef struct {
    tc_batch *batch;
    tc_write_report *report;
    tc_interner fields; /* of the columns that have no series yet, by tc_field_key */
    field_claim *claims;
    size_t claim_capacity;
    tc_buffer key;
} type_check;

static void type_check_free(type_check *check)
{
    tc_interner_free(&check->fields);
    free(check->claims);
    tc_buffer_free(&check->key);
}

static tc_entry entry_of(tc_batch *batch, uint32_t column)
{
    const tc_field_type type = batch->columns[column].type;
    tc_entry entry = {.tag = TC_ENTRY_SERIES, .run = 1, .type = type, .kind = (tc_kind)type};
    entry.name = tc_batch_column_name(batch, column, &entry.name_length);
    return entry;
}

static void set_series(tc_batch_column *column, const tc_series *series)
{
    column->series = series != NULL && series->type == column->type ? series : NULL;
    column->reference =
        column->series != NULL ? tc_series_reference(series->number, series->type) : 0;
}

/* Agents send their series in the order in which they first did, so the one after the last column's
 * is tried before the name is hashed. `place` is among the database's series. */
static const tc_series *look_up(tc_batch *batch, const tc_database_names *database, uint32_t column,
                                uint32_t *place)
{
    const tc_interner *names = &database->series.keys;
    const uint32_t key = batch->columns[column].key;
    const uint32_t key_bytes = tc_interner_length(&batch->key_names, key);
    const uint32_t field_bytes =
        tc_interner_length(&batch->field_names, batch->columns[column].field) - 1;
    if (++*place >= names->count || tc_interner_length(names, *place) != key_bytes + field_bytes ||
        !tc_same_bytes(tc_interner_text(names, *place), tc_interner_text(&batch->key_names, key),
                       key_bytes) ||
        !tc_same_bytes(tc_interner_text(names, *place) + key_bytes,
                       tc_batch_field_name(batch, column), field_bytes)) {
        const tc_entry entry = entry_of(batch, column);
        *place = tc_interner_find(names, entry.name, entry.name_length);
    }
    if (*place == TC_NOT_INTERNED)
        return NULL;
    if (*place + PREFETCH_DISTANCE < names->count) {
        const tc_series *coming = database->series.values[*place + PREFETCH_DISTANCE];
        __builtin_prefetch(&coming->number);
    }
    return database->series.values[*place];
}

static uint32_t claim_for(type_check *check, const tc_database_names *database, uint32_t column)
{
    const tc_entry entry = entry_of(check->batch, column);
    tc_field_key(entry.name, entry.name_length, &check->key);
    const uint32_t known = check->fields.count;
    const uint32_t field = tc_interner_add(&check->fields, check->key.bytes, check->key.length);
    if (field < known)
        return field;
    const tc_series *sibling = tc_names_field(database, &check->key);
    check->claims =
        tc_grow(check->claims, &check->claim_capacity, check->fields.count, sizeof *check->claims);
    check->claims[field] =
        (field_claim){sibling != NULL ? sibling->type : entry.type, sibling != NULL, NO_RECORD};
    return field;
}

static void find_series(type_check *check, const tc_client *client,
                        const tc_database_names *database)
{
    tc_batch *batch = check->batch;
    const bool has_rules = tc_client_has_sketch_rules(client);
    uint32_t place = TC_NOT_INTERNED;
    for (uint32_t i = 0; i < batch->column_count; i++) {
        tc_batch_column *column = &batch->columns[i];
        set_series(column, look_up(batch, database, i, &place));
        column->claim = column->series != NULL ? NO_CLAIM : claim_for(check, database, i);
        column->is_wanted = false;
        column->is_sketched_text = has_rules && column->type == TC_FIELD_STRING &&
                                   tc_sketches_strings(client, tc_batch_field_name(batch, i));
    }
}

static void note_conflict(tc_write_report *report, const tc_entry *entry, tc_field_type present)
{
    static const char *const type_names[] = {[TC_FIELD_FLOAT] = "float",
                                             [TC_FIELD_INTEGER] = "integer",
                                             [TC_FIELD_BOOLEAN] = "boolean",
                                             [TC_FIELD_STRING] = "string"};
    if (report->conflict[0] == '\0')
        (void)snprintf(
            report->conflict, sizeof report->conflict,
            "field type conflict: input field \"%s\" on measurement \"%s\" is type %s, already "
            "exists as type %s",
            tc_excerpt_of_name(tc_series_name_field(entry->name, entry->name_length)).text,
            tc_excerpt_of_name(entry->name).text, type_names[entry->type], type_names[present]);
}

/* A string that is left out can conflict, but gives its field no type. */
static void check_value(type_check *check, const tc_batch_point *point, bool gives_type)
{
    tc_batch *batch = check->batch;
    const tc_batch_column *column = &batch->columns[point->column];
    if (column->claim == NO_CLAIM || batch->records[point->record].outcome != TC_RECORD_TAKEN)
        return;
    field_claim *claim = &check->claims[column->claim];
    if (claim->typed_by != NO_RECORD && batch->records[claim->typed_by].outcome != TC_RECORD_TAKEN)
        claim->is_typed = false;
    if (!claim->is_typed && gives_type) {
        *claim = (field_claim){column->type, true, point->record};
    } else if (claim->is_typed && claim->type != column->type) {
        const tc_entry entry = entry_of(batch, point->column);
        note_conflict(check->report, &entry, claim->type);
        batch->records[point->record].outcome = TC_RECORD_CONFLICTS;
    }
}

static bool is_wanted_text(const tc_batch *batch, const tc_batch_text *text)
{
    return tc_batch_keeps_text(batch, text) || batch->columns[text->head.column].is_sketched_text;
}

/* In the order of the records, since the first to bring a new field decides its type. */
static void refuse_conflicts(type_check *check)
{
    const tc_batch *batch = check->batch;
    size_t point = 0;
    size_t text = 0;
    for (uint32_t record = 0; check->fields.count > 0 && record < batch->record_count; record++) {
        for (; point < batch->point_count && batch->points[point].record == record; point++)
            check_value(check, &batch->points[point], true);
        for (; text < batch->text_count && batch->texts[text].head.record == record; text++)
            check_value(check, &batch->texts[text].head,
                        is_wanted_text(batch, &batch->texts[text]));
    }
}

static void mark_wanted_columns(tc_batch *batch)
{
    for (size_t i = 0; i < batch->point_count; i++)
        if (tc_batch_takes(batch, &batch->points[i]))
            batch->columns[batch->points[i].column].is_wanted = true;
    for (const tc_batch_text *text = batch->texts; text != batch->texts + batch->text_count; text++)
        batch->columns[text->head.column].is_wanted |=
            tc_batch_takes(batch, &text->head) && is_wanted_text(batch, text);
}

/* Pieces get their series with the first string, short or long, so that the host sees no change
 * of names that follows from a value. False if the block has no room left. */
static bool draft_column(tc_batch *batch, const tc_database_names *database, uint32_t number,
                         tc_block_draft *draft)
{
    tc_batch_column *column = &batch->columns[number];
    if (column->series != NULL && column->type != TC_FIELD_STRING)
        return true;
    tc_entry entry = entry_of(batch, number);
    if (column->series == NULL)
        set_series(column, tc_names_series(database, entry.name, entry.name_length));
    if (column->series == NULL && !tc_block_draft_add(draft, entry))
        return false;
    if (column->type != TC_FIELD_STRING || !batch->keeps_strings ||
        (column->series != NULL && column->series->first_piece != 0))
        return true;
    entry.run = TC_PIECE_SERIES;
    entry.kind = (tc_kind)TC_TEXT_PIECES_TYPE;
    return tc_block_draft_add(draft, entry);
}

/* Drafts a block of the names that are missing, from column `*next` on, and leaves `*next` at the
 * first of those. */
static void draft_names(tc_batch *batch, const tc_database_names *database, uint32_t *next,
                        tc_block_draft *draft)
{
    for (uint32_t i = *next; i < batch->column_count; i++) {
        if (draft->kinds.length == 0)
            *next = i;
        if (!batch->columns[i].is_wanted)
            set_series(&batch->columns[i], NULL);
        else if (!draft_column(batch, database, i, draft))
            return;
    }
}

/* Another client's names may come in with ours. */
static bool has_lost_a_type(const type_check *check, const tc_database_names *database)
{
    TC_SCOPED(tc_buffer_free) tc_buffer key = {0};
    for (uint32_t i = 0; i < check->fields.count; i++) {
        key.length = 0;
        tc_buffer_put(&key, tc_interner_text(&check->fields, i), check->fields.strings[i].length);
        const tc_series *sibling = tc_names_field(database, &key);
        if (sibling != NULL && sibling->type != check->claims[i].type)
            return true;
    }
    return false;
}

/* The earliest time that the retention policy keeps, by this machine's clock. */
static int64_t horizon_of(const tc_client *client, const tc_database_names *database)
{
    size_t count;
    const tc_retention_policy *policies =
        tc_client_retention_policies(client, database->listed.name, &count);
    for (size_t i = 0; i < count; i++)
        if (policies[i].data == &database->listed && policies[i].duration != 0)
            return tc_time_now() - policies[i].duration;
    return INT64_MIN;
}

tc_status tc_number_columns(tc_client *client, const tc_database_names *database, tc_batch *batch,
                            tc_write_report *report, tc_error *error)
{
    const int64_t horizon = horizon_of(client, database);
    for (tc_batch_record *record = batch->records; record != batch->records + batch->record_count;
         record++)
        record->outcome = !tc_grant_covers(&client->link.grant, record->time) ? TC_RECORD_DENIED
                          : record->time < horizon                            ? TC_RECORD_EXPIRED
                                                                              : TC_RECORD_TAKEN;
    TC_SCOPED(type_check_free) type_check check = {.batch = batch, .report = report};
    find_series(&check, client, database);
    refuse_conflicts(&check);
    mark_wanted_columns(batch);
    for (uint32_t next = 0;;) {
        TC_SCOPED(tc_block_draft_free) tc_block_draft draft = {0};
        draft_names(batch, database, &next, &draft);
        if (draft.kinds.length == 0)
            return TC_OK;
        TC_TRY(tc_client_append_series(client, database, &draft, error));
        if (has_lost_a_type(&check, database))
            return tc_fail(error, TC_ERR_STALE, "a new field was given another type meanwhile");
    }
}
