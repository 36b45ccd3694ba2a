/* An inverted index. Each tag has a list of postings, linked from the newest back. A measurement's
 * series are only ever appended to, so each part of the index need only note how many it has seen.
 */
#include "owner/client/catalogue/series_index.h"

#include "common/base/memory.h"
#include "owner/client/interner.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    uint32_t place;
    uint32_t older;
} posting;

typedef struct {
    uint32_t count;
    uint32_t newest;
} posting_list;

/* One tag key's values. */
typedef struct {
    size_t series_seen;
    tc_interner values;
    posting_list *lists;
    size_t list_capacity;
    posting *postings;
    uint32_t posting_count;
    size_t posting_capacity;
} key_index;

struct tc_series_index {
    size_t series_seen; /* for the samples and the names of fields and keys */
    const tc_series **samples;
    size_t sample_count;
    size_t sample_capacity;
    tc_interner fields;
    tc_interner key_names;
    key_index *keys;
    size_t key_capacity;
};

tc_series_index *tc_series_index_create(void)
{
    return tc_alloc(1, sizeof(tc_series_index));
}

void tc_series_index_destroy(tc_series_index *index)
{
    if (index == NULL)
        return;
    for (uint32_t i = 0; i < index->key_names.count; i++) {
        tc_interner_free(&index->keys[i].values);
        free(index->keys[i].lists);
        free(index->keys[i].postings);
    }
    tc_interner_free(&index->fields);
    tc_interner_free(&index->key_names);
    free(index->keys);
    free(index->samples);
    free(index);
}

static bool add_if_new(tc_interner *names, const char *name)
{
    const uint32_t known = names->count;
    return tc_interner_add(names, name, strlen(name)) == known;
}

static void take_sample(tc_series_index *index, const tc_series *series)
{
    bool brings_name = add_if_new(&index->fields, series->field);
    for (uint32_t i = 0; i < series->tag_count; i++) {
        if (!add_if_new(&index->key_names, series->tags[i].key))
            continue;
        const uint32_t count = index->key_names.count;
        index->keys = tc_grow(index->keys, &index->key_capacity, count, sizeof *index->keys);
        index->keys[count - 1] = (key_index){0};
        brings_name = true;
    }
    if (!brings_name)
        return;
    index->samples =
        tc_grow(index->samples, &index->sample_capacity, index->sample_count + 1, sizeof(void *));
    index->samples[index->sample_count++] = series;
}

static tc_series_index *sampled_index(const tc_measurement *measurement)
{
    tc_series_index *index = measurement->index;
    while (index->series_seen < measurement->series_count)
        take_sample(index, measurement->series[index->series_seen++]);
    return index;
}

const tc_series *const *tc_measurement_samples(const tc_measurement *measurement, size_t *count)
{
    *count = measurement->series_count;
    if (measurement->index == NULL)
        return measurement->series;
    const tc_series_index *index = sampled_index(measurement);
    *count = index->sample_count;
    return index->samples;
}

static void post(key_index *key, const char *value, uint32_t place)
{
    const uint32_t known = key->values.count;
    const uint32_t number = tc_interner_add(&key->values, value, strlen(value));
    key->lists = tc_grow(key->lists, &key->list_capacity, key->values.count, sizeof *key->lists);
    posting_list *list = &key->lists[number];
    if (number == known)
        *list = (posting_list){0};
    key->postings = tc_grow(key->postings, &key->posting_capacity, (size_t)key->posting_count + 1,
                            sizeof *key->postings);
    key->postings[key->posting_count] = (posting){place, list->newest};
    *list = (posting_list){list->count + 1, key->posting_count++};
}

static void post_new_series(key_index *key, const char *name, const tc_measurement *measurement)
{
    for (; key->series_seen < measurement->series_count; key->series_seen++) {
        const tc_series *series = measurement->series[key->series_seen];
        for (uint32_t i = 0; i < series->tag_count; i++)
            if (strcmp(series->tags[i].key, name) == 0)
                post(key, series->tags[i].value, (uint32_t)key->series_seen);
    }
}

size_t tc_measurement_find_tagged(const tc_measurement *measurement, tc_tag tag, uint32_t *places)
{
    const tc_series_index *index = sampled_index(measurement);
    const uint32_t number = tc_interner_find(&index->key_names, tag.key, strlen(tag.key));
    if (number == TC_NOT_INTERNED)
        return 0;
    key_index *key = &index->keys[number];
    post_new_series(key, tag.key, measurement);
    const uint32_t value = tc_interner_find(&key->values, tag.value, strlen(tag.value));
    if (value == TC_NOT_INTERNED)
        return 0;
    const posting_list list = key->lists[value];
    for (uint32_t i = 0, at = list.newest; places != NULL && i < list.count; i++) {
        places[i] = key->postings[at].place;
        at = key->postings[at].older;
    }
    return list.count;
}
