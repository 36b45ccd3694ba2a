#include "owner/client/admin/compact.h"

#include "common/base/memory.h"
#include "common/base/size_class.h"
#include "owner/client/catalogue/packing.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* Such notes describe a database's data, so they are no longer true after any drop there. */
#define DATA_NOTE_PREFIX "import"

uint32_t tc_bitmap_words(uint64_t bits)
{
    const uint64_t words = tc_size_class((bits + 63) / 64);
    return words < TC_MIN_BITMAP_WORDS ? TC_MIN_BITMAP_WORDS : (uint32_t)words;
}

void tc_bitmap_set(uint64_t *bitmap, uint64_t first, uint64_t count)
{
    for (uint64_t bit = first; bit < first + count; bit++)
        bitmap[bit / 64] |= (uint64_t)1 << bit % 64;
}

/* Bitmaps of the largest size. The pages that stay untouched cost nothing. */
typedef struct {
    const tc_names *names;
    const char *database;         /* to drop whole, or NULL */
    const char *policy;           /* the path of one to empty, or NULL */
    uint32_t database_id;         /* of either */
    const tc_reservation *spared; /* of the database, or NULL */
    tc_interner databases;        /* the ids of those that lose series */
    uint64_t *chosen;             /* series that the caller named, or the first parts of sketches */
    uint32_t restores;            /* the link's count when they were */
    tc_interner fingerprints;     /* of the chosen, whose numbers may have passed to others since */
    tc_released *released;        /* not NULL to drop them only if they are idle */
    int64_t since;
    uint64_t *series; /* those, and the runs that belong to them */
    uint64_t *granules;
    uint64_t granule_count;
} drop_job;

static uint64_t *new_bitmap(uint64_t bits)
{
    return tc_alloc(tc_bitmap_words(bits), sizeof(uint64_t));
}

static void drop_job_free(drop_job *job)
{
    tc_interner_free(&job->databases);
    tc_interner_free(&job->fingerprints);
    free(job->chosen);
    free(job->series);
    free(job->granules);
}

/* `number` is the series' own, or the first of one of its sketches. */
static void choose(drop_job *job, const tc_series *series, uint32_t number)
{
    const uint32_t database = tc_series_database_id(series);
    const uint64_t fingerprint = tc_series_fingerprint(series) + number;
    (void)tc_interner_add(&job->databases, &database, sizeof database);
    (void)tc_interner_add(&job->fingerprints, &fingerprint, sizeof fingerprint);
    tc_bitmap_set(job->chosen, number, 1);
}

static bool was_chosen(const drop_job *job, const tc_series *series, uint32_t number)
{
    if ((job->chosen[number / 64] >> number % 64 & 1) == 0)
        return false;
    const uint64_t fingerprint = tc_series_fingerprint(series) + number;
    return tc_interner_find(&job->fingerprints, &fingerprint, sizeof fingerprint) !=
           TC_NOT_INTERNED;
}

static bool is_doomed(const drop_job *job, const tc_database_names *database,
                      const tc_block_header *block, const tc_entry *entry)
{
    if (job->policy != NULL)
        return strcmp(database->listed.path, job->policy) == 0 && entry->tag != TC_ENTRY_DATABASE &&
               entry->tag != TC_ENTRY_RESERVATION && entry->tag != TC_ENTRY_DEFINITION;
    if (entry->tag == TC_ENTRY_NOTE)
        return strncmp(entry->name, DATA_NOTE_PREFIX, strlen(DATA_NOTE_PREFIX)) == 0;
    const tc_series *series = entry->tag == TC_ENTRY_SERIES && job->chosen != NULL
                                  ? tc_names_series(database, entry->name, entry->name_length)
                                  : NULL;
    return series != NULL && (was_chosen(job, series, series->number) ||
                              was_chosen(job, series, block->first + entry->offset));
}

static void mark_entries(drop_job *job, const tc_block_header *block, uint64_t content_granule)
{
    const tc_database_names *database = tc_names_block_owner(job->names, block);
    tc_entry_reader reader = {.block = block};
    tc_entry entry;
    while (database != NULL && tc_entry_next(&reader, &entry)) {
        if (!is_doomed(job, database, block, &entry))
            continue;
        tc_bitmap_set(job->granules, content_granule + entry.start / TC_GRANULE_BYTES,
                      entry.length / TC_GRANULE_BYTES);
        if (entry.tag == TC_ENTRY_SERIES)
            tc_bitmap_set(job->series, block->first + entry.offset, entry.run);
    }
}

/* Only the first block that holds it: a producer can copy it into others. */
static bool is_spared(drop_job *job, const tc_block_header *block)
{
    tc_entry_reader reader = {.block = block};
    tc_entry entry;
    if (job->spared == NULL || block->count > 0 || !tc_entry_next(&reader, &entry) ||
        entry.tag != TC_ENTRY_RESERVATION ||
        memcmp(entry.detail, job->spared, sizeof *job->spared) != 0)
        return false;
    job->spared = NULL;
    return true;
}

static void mark_block(void *context, const tc_block_header *block)
{
    drop_job *job = context;
    const uint64_t granule = job->granule_count;
    const uint64_t granules = tc_block_bytes(block->slots) / TC_GRANULE_BYTES;
    job->granule_count += granules;
    if (job->granule_count > TC_MAX_CATALOGUE_BYTES / TC_GRANULE_BYTES)
        tc_panic("the catalogue is past its limit");
    if (job->database != NULL && block->database == job->database_id && !is_spared(job, block)) {
        tc_bitmap_set(job->granules, granule, granules);
        tc_bitmap_set(job->series, block->first, block->count);
    } else if (tc_interner_find(&job->databases, &block->database, sizeof block->database) !=
               TC_NOT_INTERNED) {
        mark_entries(job, block, granule + 1);
    }
}

void tc_released_free(tc_released *released)
{
    free(released->numbers);
    released->numbers = NULL;
}

/* Other clients may have chosen the idle series by number a moment ago, so where there can be any,
 * those numbers are released only by the next such drop. */
static void release_nameless(const tc_client *client, drop_job *job, uint32_t words)
{
    tc_released_free(job->released);
    *job->released = (tc_released){new_bitmap(TC_MAX_SERIES), client->names.version,
                                   client->link.restores_known};
    job->released->version.epoch++;
    uint64_t *numbers = job->released->numbers;
    if (client->link.options.server == NULL)
        memcpy(numbers, job->series, words * sizeof *numbers);
    TC_SCOPED(tc_free_pointer) uint32_t *owners = tc_names_owners(&client->names);
    for (uint32_t number = 1; number <= TC_MAX_SERIES && number / 64 < words; number++)
        if (owners[number] == 0)
            tc_bitmap_set(numbers, number, 1);
    for (uint32_t i = 0; i < words; i++)
        job->series[i] |= numbers[i];
    /* No series has had these. */
    memset(numbers + words, 0xff, (tc_bitmap_words(TC_MAX_SERIES) - words) * sizeof *numbers);
}

/* A database's reservation outlasts it. It goes with a later drop of any name that has its id, once
 * no credential lists that. */
static tc_status plan_database_drop(tc_client *client, drop_job *job, bool *is_needed,
                                    tc_error *error)
{
    job->spared = tc_names_reservation(&client->names, job->database_id);
    *is_needed = tc_names_autogen(&client->names, job->database) != NULL;
    if (job->spared == NULL || tc_names_database_by_id(&client->names, job->database_id) != NULL)
        return TC_OK;
    bool is_granted = false;
    TC_TRY(tc_client_is_granted(client, job->database_id, &is_granted, error));
    job->spared = is_granted ? job->spared : NULL;
    *is_needed = true;
    return TC_OK;
}

/* The request's size follows from the blocks' public shapes, whatever is dropped. */
static tc_status try_drop(tc_client *client, void *context, tc_error *error)
{
    drop_job *job = context;
    bool is_needed = true;
    if (job->database != NULL)
        TC_TRY(plan_database_drop(client, job, &is_needed, error));
    if (!is_needed)
        return TC_OK;
    if (job->chosen != NULL && job->restores != client->link.restores_known)
        return tc_fail(error, TC_ERR_UNAVAILABLE,
                       "the store was restored; choose the series again");
    free(job->series);
    free(job->granules);
    job->series = new_bitmap(TC_MAX_SERIES);
    job->granules = new_bitmap(TC_MAX_CATALOGUE_BYTES / TC_GRANULE_BYTES);
    job->granule_count = 0;
    TC_TRY(tc_client_visit_blocks(client, 0, mark_block, job, error));

    const tc_shape shape = {tc_bitmap_words(MIN(client->names.slot_count + 1, TC_MAX_SERIES)),
                            tc_bitmap_words(job->granule_count)};
    tc_drop_request *request = tc_link_begin(
        &client->link, job->released == NULL ? TC_REQUEST_DROP : TC_REQUEST_DROP_IDLE, shape);
    if (job->released != NULL) {
        release_nameless(client, job, shape.count);
        uint64_t *condition = tc_drop_condition(request);
        condition[0] = (uint64_t)job->since;
        memcpy(condition + 1, job->chosen, shape.count * sizeof *condition);
    }
    request->expected = client->names.version;
    const tc_drop_view drop = tc_drop_view_of(request);
    memcpy(drop.series, job->series, shape.count * sizeof *drop.series);
    memcpy(drop.granules, job->granules, shape.extent * sizeof *drop.granules);
    tc_cursor reply;
    return tc_link_call(&client->link, 0, &reply, error);
}

static tc_status run_drop(tc_client *client, drop_job *job, tc_error *error)
{
    if ((client->link.grant.roles & TC_ROLE_ADMIN) == 0)
        return tc_fail(error, TC_ERR_DENIED, "only an admin may drop data");
    TC_TRY(tc_client_refresh(client, error));
    TC_TRY(tc_client_retry(client, try_drop, job, error));
    return tc_client_refresh(client, error);
}

tc_status tc_client_drop_database(tc_client *client, const char *name, tc_error *error)
{
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(name, strlen(name));
    TC_SCOPED(drop_job_free)
    drop_job job = {.names = &client->names, .database = copy, .database_id = tc_database_id(name)};
    return run_drop(client, &job, error);
}

tc_status tc_client_announce_change(tc_client *client, tc_status status,
                                    const tc_interner *databases, tc_error *error)
{
    /* After a failure of the disk, the change may be in force and lack only its snapshot. */
    if (status != TC_OK && status != TC_ERR_IO)
        return status;
    TC_SCOPED(drop_job_free) drop_job job = {.names = &client->names};
    for (uint32_t i = 0; i < databases->count; i++)
        (void)tc_interner_add(&job.databases, tc_interner_text(databases, i), sizeof(uint32_t));
    const tc_status dropped = run_drop(client, &job, status == TC_OK ? error : &(tc_error){0});
    return status == TC_OK ? dropped : status;
}

tc_status tc_client_drop_policy(tc_client *client, const char *path, tc_error *error)
{
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(path, strlen(path));
    TC_SCOPED(drop_job_free)
    drop_job job = {.names = &client->names, .policy = copy, .database_id = tc_database_id(path)};
    (void)tc_interner_add(&job.databases, &job.database_id, sizeof job.database_id);
    return run_drop(client, &job, error);
}

tc_status tc_client_drop_idle(tc_client *client, const tc_series *const *series, size_t count,
                              int64_t since, tc_released *released, tc_error *error)
{
    TC_SCOPED(drop_job_free)
    drop_job job = {.names = &client->names,
                    .chosen = new_bitmap(TC_MAX_SERIES),
                    .restores = client->link.restores_known,
                    .released = released,
                    .since = since};
    for (size_t i = 0; i < count; i++)
        choose(&job, series[i], series[i]->number);
    return run_drop(client, &job, error);
}

tc_status tc_client_drop_series(tc_client *client, const tc_series *const *series, size_t count,
                                tc_error *error)
{
    return tc_client_drop_idle(client, series, count, INT64_MAX, NULL, error);
}

typedef bool (*sketch_choice)(const tc_client *, const tc_series *, tc_sketch_type);

static size_t choose_sketches(drop_job *job, const tc_client *client, const tc_series *series,
                              sketch_choice is_chosen)
{
    size_t count = 0;
    for (tc_sketch_type type = 0; type < TC_SKETCH_TYPES; type++) {
        if (series->sketches[type] == NULL || !is_chosen(client, series, type))
            continue;
        choose(job, series, series->sketches[type]->first);
        count++;
    }
    return count;
}

tc_status tc_client_drop_sketches(tc_client *client, sketch_choice is_chosen, size_t *count,
                                  tc_error *error)
{
    TC_SCOPED(drop_job_free)
    drop_job job = {.names = &client->names,
                    .chosen = new_bitmap(TC_MAX_SERIES),
                    .restores = client->link.restores_known};
    *count = 0;
    for (uint32_t d = 0; d < client->names.databases.keys.count; d++) {
        const tc_database_names *autogen = client->names.databases.values[d];
        for (size_t p = 0; p < autogen->policy_count; p++) {
            const tc_name_map *all =
                &((const tc_database_names *)autogen->policies[p].data)->series;
            for (uint32_t i = 0; i < all->keys.count; i++)
                *count += choose_sketches(&job, client, all->values[i], is_chosen);
        }
    }
    return run_drop(client, &job, error);
}
