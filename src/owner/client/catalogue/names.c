#include "owner/client/catalogue/names.h"

#include "common/base/memory.h"
#include "owner/client/catalogue/policy_list.h"
#include "owner/client/catalogue/series_index.h"

#include <stdlib.h>
#include <string.h>

typedef struct tc_measurement_names {
    tc_measurement listed;
    const tc_series **series;
    size_t capacity;
} measurement_names;

/* A tc_series points to one of these. The name's texts follow the tags. */
typedef struct {
    tc_series listed;
    uint32_t database_id;
    tc_tag tags[];
} series_names;

static void *map_find(const tc_name_map *map, const void *key, size_t length)
{
    const uint32_t number = tc_interner_find(&map->keys, key, length);
    return number == TC_NOT_INTERNED ? NULL : map->values[number];
}

/* Holds NULL if the key is new. */
static void **map_slot(tc_name_map *map, const void *key, size_t length)
{
    const uint32_t known = map->keys.count;
    const uint32_t number = tc_interner_add(&map->keys, key, length);
    map->values = tc_grow(map->values, &map->capacity, map->keys.count, sizeof(void *));
    if (number == known)
        map->values[number] = NULL;
    return &map->values[number];
}

static void map_free(tc_name_map *map, void (*free_value)(void *))
{
    for (uint32_t i = 0; free_value != NULL && i < map->keys.count; i++)
        free_value(map->values[i]);
    tc_interner_free(&map->keys);
    free(map->values);
}

static void free_series(void *value)
{
    tc_series *series = value;
    for (size_t i = 0; i < TC_SKETCH_TYPES; i++)
        free((void *)series->sketches[i]);
    free(series);
}

static void free_database(void *value)
{
    tc_database_names *database = value;
    for (size_t i = 0; i < database->listed.measurement_count; i++) {
        tc_series_index_destroy(database->measurements[i]->listed.index);
        free(database->measurements[i]->series);
        free(database->measurements[i]);
    }
    free(database->measurements);
    map_free(&database->series, free_series);
    map_free(&database->sketches, NULL);
    map_free(&database->fields, NULL);
    map_free(&database->notes, free);
    map_free(&database->others, free_database);
    map_free(&database->definitions, free);
    free(database->policies);
    free(database);
}

void tc_names_free(tc_names *names)
{
    map_free(&names->databases, free_database);
    map_free(&names->reservations, free);
    map_free(&names->notes, free);
    tc_buffer_free(&names->scratch);
    *names = (tc_names){0};
}

/* Its name and its path follow it. */
static tc_database_names *new_policy(uint32_t id, const char *name, const char *policy)
{
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    const char *joined = tc_path_join(name, policy, &path);
    const size_t name_bytes = strlen(name) + 1;
    tc_database_names *database = tc_alloc(1, sizeof *database + name_bytes + path.length + 1);
    char *texts = (char *)(database + 1);
    database->listed.name = memcpy(texts, name, name_bytes);
    database->listed.path = memcpy(texts + name_bytes, joined, path.length + 1);
    database->id = id;
    return database;
}

static tc_database_names *policy_for(tc_database_names *autogen, const char *name)
{
    if (strcmp(name, TC_AUTOGEN) == 0)
        return autogen;
    void **slot = map_slot(&autogen->others, name, strlen(name));
    if (*slot == NULL)
        *slot = new_policy(autogen->id, autogen->listed.name, name);
    return *slot;
}

static void list_policy(tc_database_names *autogen, tc_retention_policy policy,
                        const tc_database_names *data)
{
    for (size_t i = 0; i < autogen->policy_count; i++)
        if (autogen->policies[i].data == &data->listed)
            return;
    policy.name = tc_path_policy(data->listed.path);
    policy.data = &data->listed;
    autogen->policies = tc_grow(autogen->policies, &autogen->policy_capacity,
                                autogen->policy_count + 1, sizeof policy);
    autogen->policies[autogen->policy_count++] = policy;
}

/* No series is ever hidden. A client of format 1 writes to `autogen`, defined or not. */
static void list_if_used(tc_database_names *autogen, const tc_database_names *data)
{
    tc_retention_policy policy = tc_retention_policy_plain();
    policy.is_default = false;
    if (data->listed.measurement_count > 0)
        list_policy(autogen, policy, data);
}

static void list_policies(tc_database_names *autogen, tc_buffer *name)
{
    const char *text = tc_names_definition(autogen, TC_POLICIES_DEFINITION);
    tc_retention_policy policy = tc_retention_policy_plain();
    autogen->policy_count = 0;
    if (text == NULL)
        list_policy(autogen, policy, autogen);
    while (text != NULL && tc_policy_list_next(&text, &policy, name))
        list_policy(autogen, policy, policy_for(autogen, policy.name));
    list_if_used(autogen, autogen);
    for (uint32_t i = 0; i < autogen->others.keys.count; i++)
        list_if_used(autogen, autogen->others.values[i]);
}

static tc_database_names *add_database(tc_names *names, uint32_t id, const tc_entry *entry)
{
    const tc_reservation *reservation = tc_names_reservation(names, id);
    if (reservation != NULL && !tc_reservation_is_for(reservation, entry->name))
        return NULL;
    tc_database_names *database = new_policy(id, entry->name, TC_AUTOGEN);
    *map_slot(&names->databases, &id, sizeof id) = database;
    list_policies(database, &names->scratch);
    return database;
}

/* Any producer can add one, so it must agree with the database that is there. */
static void add_reservation(tc_names *names, uint32_t id, const tc_entry *entry)
{
    const tc_database_names *holder = tc_names_database_by_id(names, id);
    if (tc_names_reservation(names, id) == NULL &&
        (holder == NULL || tc_reservation_is_for(entry->detail, holder->listed.name)))
        *map_slot(&names->reservations, &id, sizeof id) =
            tc_text_copy(entry->detail, entry->detail_length);
}

static void set_note(tc_name_map *notes, const tc_entry *entry)
{
    void **slot = map_slot(notes, entry->name, entry->name_length);
    free(*slot);
    *slot = tc_text_copy(entry->detail, entry->detail_length);
}

/* The position of the first measurement that does not sort before `name`. */
static size_t measurement_position(const tc_database *database, const char *name)
{
    size_t low = 0;
    size_t high = database->measurement_count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (strcmp(database->measurements[middle]->name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const tc_measurement *tc_database_find_measurement(const tc_database *database, const char *name)
{
    const size_t at = measurement_position(database, name);
    const bool found =
        at < database->measurement_count && strcmp(database->measurements[at]->name, name) == 0;
    return found ? database->measurements[at] : NULL;
}

static measurement_names *measurement_for(tc_database_names *database, const char *name)
{
    const size_t at = measurement_position(&database->listed, name);
    const size_t count = database->listed.measurement_count;
    if (at < count && strcmp(database->measurements[at]->listed.name, name) == 0)
        return database->measurements[at];

    measurement_names **list =
        tc_grow(database->measurements, &database->measurement_capacity, count + 1, sizeof(void *));
    memmove(&list[at + 1], &list[at], (count - at) * sizeof(void *));
    list[at] = tc_alloc(1, sizeof(measurement_names));
    list[at]->listed.name = name;
    list[at]->listed.index = tc_series_index_create();
    database->measurements = list;
    database->listed.measurements = (const tc_measurement *const *)list;
    database->listed.measurement_count++;
    return list[at];
}

static const char *take_text(const char **texts)
{
    const char *text = *texts;
    *texts += strlen(text) + 1;
    return text;
}

static tc_series *new_series(const tc_database_names *database, const tc_entry *entry,
                             uint32_t number)
{
    uint32_t text_count = 0;
    for (uint32_t i = 0; i < entry->name_length; i++)
        text_count += entry->name[i] == '\0';
    const uint32_t tag_count = text_count / 2 - 1;

    series_names *series =
        tc_alloc(1, sizeof *series + tag_count * sizeof(tc_tag) + entry->name_length);
    const char *texts = memcpy(&series->tags[tag_count], entry->name, entry->name_length);
    const char *measurement = take_text(&texts);
    for (uint32_t i = 0; i < tag_count; i++) {
        series->tags[i].key = take_text(&texts);
        series->tags[i].value = take_text(&texts);
    }
    series->database_id = database->id;
    series->listed = (tc_series){
        .database = database->listed.name,
        .measurement = measurement,
        .tags = series->tags,
        .tag_count = tag_count,
        .field = texts,
        .type = entry->type,
        .number = number,
    };
    return &series->listed;
}

static bool holds_summaries(const tc_entry *entry)
{
    return entry->run == 1 && (uint32_t)entry->kind <= TC_KIND_TEXT &&
           (uint32_t)entry->kind == (uint32_t)entry->type;
}

static void add_series(tc_names *names, tc_database_names *database, const tc_entry *entry,
                       uint32_t number)
{
    tc_buffer *key = &names->scratch;
    tc_field_key(entry->name, entry->name_length, key);
    const tc_series *sibling = tc_names_field(database, key);
    if (sibling != NULL && sibling->type != entry->type)
        return;
    void **slot = map_slot(&database->series, entry->name, entry->name_length);
    if (*slot != NULL)
        return;
    tc_series *series = new_series(database, entry, number);
    series->block = names->version.blocks;
    *slot = series;
    if (sibling == NULL)
        *map_slot(&database->fields, key->bytes, key->length) = series;

    measurement_names *measurement = measurement_for(database, series->measurement);
    measurement->series = tc_grow(measurement->series, &measurement->capacity,
                                  measurement->listed.series_count + 1, sizeof(void *));
    measurement->series[measurement->listed.series_count++] = series;
    measurement->listed.series = measurement->series;
}

static void sketch_key(const char *name, size_t length, uint8_t type, tc_buffer *key)
{
    tc_field_key(name, length, key);
    tc_buffer_put_u8(key, type);
}

static void add_sketch(tc_database_names *database, const tc_entry *entry, uint32_t first,
                       tc_buffer *key)
{
    tc_series *series = map_find(&database->series, entry->name, entry->name_length);
    tc_sketch_detail detail;
    if (series == NULL || entry->detail_length != sizeof detail)
        return;
    memcpy(&detail, entry->detail, sizeof detail);
    if (!tc_sketch_is_sound(&detail.sketch) || entry->run != detail.sketch.parts ||
        (uint32_t)entry->kind != tc_sketch_series_type(&detail.sketch) ||
        series->sketches[detail.sketch.type] != NULL)
        return;
    tc_series_sketch *own = tc_alloc(1, sizeof *own);
    *own = (tc_series_sketch){detail.sketch, first, detail.is_late != 0};
    series->sketches[detail.sketch.type] = own;
    sketch_key(entry->name, entry->name_length, detail.sketch.type, key);
    void **slot = map_slot(&database->sketches, key->bytes, key->length);
    *slot = *slot == NULL ? own : *slot;
}

static void add_pieces(const tc_database_names *database, const tc_entry *entry, uint32_t first)
{
    tc_series *series = map_find(&database->series, entry->name, entry->name_length);
    if (series != NULL && series->type == TC_FIELD_STRING && series->first_piece == 0 &&
        entry->run == TC_PIECE_SERIES)
        series->first_piece = first;
}

static void add_definition(tc_names *names, tc_database_names *autogen, const tc_entry *entry,
                           bool is_first_block)
{
    const tc_voucher needed = tc_voucher_for(autogen->id, entry);
    const bool is_vouched = memcmp(&needed, &names->voucher, sizeof needed) == 0;
    if (!is_vouched && !(is_first_block && strcmp(entry->name, TC_POLICIES_DEFINITION) == 0))
        return;
    set_note(&autogen->definitions, entry);
    list_policies(autogen, &names->scratch);
    names->definitions_made += is_vouched;
}

static void add_store_entries(tc_names *names, const tc_block_header *block)
{
    tc_entry_reader reader = {.block = block};
    names->voucher = (tc_voucher){0};
    for (tc_entry entry; tc_entry_next(&reader, &entry);) {
        if (entry.tag == TC_ENTRY_NOTE)
            set_note(&names->notes, &entry);
        else if (entry.tag == TC_ENTRY_VOUCHER)
            memcpy(&names->voucher, entry.detail, sizeof names->voucher);
    }
}

static void add_database_entries(tc_names *names, const tc_block_header *block)
{
    tc_database_names *autogen =
        map_find(&names->databases, &block->database, sizeof block->database);
    tc_database_names *database = autogen;
    const bool is_first = autogen == NULL;
    tc_entry_reader reader = {.block = block};
    for (tc_entry entry; tc_entry_next(&reader, &entry);) {
        if (entry.tag == TC_ENTRY_DATABASE && database == NULL)
            database = autogen = add_database(names, block->database, &entry);
        else if (entry.tag == TC_ENTRY_RESERVATION)
            add_reservation(names, block->database, &entry);
        else if (database == NULL)
            continue;
        else if (entry.tag == TC_ENTRY_POLICY)
            database = policy_for(autogen, entry.name);
        else if (entry.tag == TC_ENTRY_DEFINITION)
            add_definition(names, autogen, &entry, is_first);
        else if (entry.tag == TC_ENTRY_NOTE)
            set_note(&database->notes, &entry);
        else if (entry.tag == TC_ENTRY_SERIES && holds_summaries(&entry))
            add_series(names, database, &entry, block->first + entry.offset);
        else if (entry.tag == TC_ENTRY_SERIES && (uint32_t)entry.kind == TC_TEXT_PIECES_TYPE)
            add_pieces(database, &entry, block->first + entry.offset);
        else if (entry.tag == TC_ENTRY_SERIES)
            add_sketch(database, &entry, block->first + entry.offset, &names->scratch);
    }
    if (database != NULL)
        list_if_used(autogen, database);
    names->voucher = (tc_voucher){0};
}

void tc_names_add_block(tc_names *names, const tc_block_header *block)
{
    if (block->database == 0)
        add_store_entries(names, block);
    else
        add_database_entries(names, block);
    if (block->count > 0 && block->first + block->count > names->next_number)
        names->next_number = block->first + block->count;
    names->version.blocks++;
    names->slot_count += block->slots;
}

const tc_database_names *tc_names_database_by_id(const tc_names *names, uint32_t id)
{
    return map_find(&names->databases, &id, sizeof id);
}

const tc_reservation *tc_names_reservation(const tc_names *names, uint32_t id)
{
    return map_find(&names->reservations, &id, sizeof id);
}

const tc_database_names *tc_names_autogen(const tc_names *names, const char *path)
{
    const tc_database_names *database = tc_names_database_by_id(names, tc_database_id(path));
    const size_t length = tc_path_database_length(path);
    const bool is_named = database != NULL && strlen(database->listed.name) == length &&
                          memcmp(database->listed.name, path, length) == 0;
    return is_named ? database : NULL;
}

const tc_database_names *tc_names_database(const tc_names *names, const char *path)
{
    const tc_database_names *autogen = tc_names_autogen(names, path);
    const char *name = tc_path_policy(path);
    for (size_t i = 0; autogen != NULL && i < autogen->policy_count; i++) {
        const tc_retention_policy *policy = &autogen->policies[i];
        if (*name == '\0' ? policy->is_default : strcmp(policy->name, name) == 0)
            return (const tc_database_names *)policy->data;
    }
    return NULL;
}

const tc_database_names *tc_names_block_owner(const tc_names *names, const tc_block_header *block)
{
    const tc_database_names *autogen = tc_names_database_by_id(names, block->database);
    tc_entry_reader reader = {.block = block};
    tc_entry first;
    if (autogen == NULL || !tc_entry_next(&reader, &first) || first.tag != TC_ENTRY_POLICY ||
        strcmp(first.name, TC_AUTOGEN) == 0)
        return autogen;
    return map_find(&autogen->others, first.name, first.name_length - 1);
}

const char *tc_names_definition(const tc_database_names *autogen, const char *key)
{
    const char *salted = map_find(&autogen->definitions, key, strlen(key) + 1);
    return salted == NULL ? NULL : salted + TC_DEFINITION_SALT_DIGITS;
}

const tc_series *tc_names_series(const tc_database_names *database, const char *name, size_t length)
{
    return map_find(&database->series, name, length);
}

const tc_series *tc_names_field(const tc_database_names *database, const tc_buffer *field_key)
{
    return map_find(&database->fields, field_key->bytes, field_key->length);
}

const tc_series_sketch *tc_names_field_sketch(const tc_database_names *database, const char *name,
                                              size_t length, tc_sketch_type type,
                                              tc_buffer *scratch)
{
    sketch_key(name, length, (uint8_t)type, scratch);
    return map_find(&database->sketches, scratch->bytes, scratch->length);
}

const char *tc_names_note(const tc_names *names, const char *database, const char *key)
{
    if (database == NULL)
        return map_find(&names->notes, key, strlen(key) + 1);
    const tc_database_names *found = tc_names_database(names, database);
    return found == NULL ? NULL : map_find(&found->notes, key, strlen(key) + 1);
}

void tc_field_key(const char *name, size_t length, tc_buffer *key)
{
    key->length = 0;
    tc_buffer_put(key, name, strlen(name) + 1);
    tc_buffer_put_text(key, tc_series_name_field(name, length));
}

uint32_t tc_series_database_id(const tc_series *series)
{
    return ((const series_names *)series)->database_id;
}

uint64_t tc_series_fingerprint(const tc_series *series)
{
    /* The name's texts lie in a row. */
    const size_t length = (size_t)(strchr(series->field, '\0') - series->measurement);
    uint64_t hash[TC_HASH_BYTES / sizeof(uint64_t)];
    tc_sha256(series->measurement, length, (uint8_t *)hash);
    return hash[0] ^ ((uint64_t)tc_series_database_id(series) << 32 | series->number);
}
