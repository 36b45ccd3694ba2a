#include "owner/influxql/functions/fold.h"

#include "common/base/memory.h"

#include <stdlib.h>
#include <string.h>

#define FEW_SAMPLES 64

static size_t text_bytes(ql_datum value)
{
    return value.type == QL_TEXT ? strlen(value.text) + 1 : 0;
}

/* One block holds the values beside a sample, and after them all its texts. */
static size_t block_bytes(const ql_fold *fold, const ql_sample *sample)
{
    size_t bytes = text_bytes(sample->value);
    for (size_t i = 0; sample->beside != NULL && i < fold->beside_count; i++)
        bytes += sizeof(ql_datum) + text_bytes(sample->beside[i]);
    return bytes;
}

static ql_datum move_text(ql_datum value, char **room)
{
    if (value.type != QL_TEXT)
        return value;
    const char *text = *room;
    *room = stpcpy(*room, value.text) + 1;
    return ql_text(text);
}

static void make_room(ql_fold *fold)
{
    const ql_folder *folder = fold->call->function->folder;
    if (folder->thin != NULL && fold->kept_count >= FEW_SAMPLES)
        folder->thin(fold);
    /* With half of it free, the thinning costs little for each sample. */
    fold->kept =
        tc_grow(fold->kept, &fold->kept_capacity, 2 * fold->kept_count + 1, sizeof *fold->kept);
}

void ql_keep_sample(ql_fold *fold, const ql_sample *sample)
{
    if (fold->kept_count == fold->kept_capacity)
        make_room(fold);
    const size_t bytes = block_bytes(fold, sample);
    ql_sample *copy = &fold->kept[fold->kept_count++];
    *copy = (ql_sample){sample->time, sample->value, sample->weight, NULL};
    fold->run->held_bytes += sizeof *copy + bytes;
    if (bytes == 0)
        return;
    copy->beside = tc_alloc(bytes, 1);
    char *room = (char *)(copy->beside + fold->beside_count);
    for (size_t i = 0; sample->beside != NULL && i < fold->beside_count; i++)
        copy->beside[i] = move_text(sample->beside[i], &room);
    copy->value = move_text(sample->value, &room);
}

void ql_release_sample(ql_fold *fold, ql_sample *sample)
{
    fold->run->held_bytes -= sizeof *sample + block_bytes(fold, sample);
    free(sample->beside);
}

void ql_drop_samples(ql_fold *fold, size_t first)
{
    while (fold->kept_count > first)
        ql_release_sample(fold, &fold->kept[--fold->kept_count]);
}

void ql_choose_sample(ql_fold *fold, size_t index)
{
    const ql_sample chosen = fold->kept[index];
    fold->kept[index] = fold->kept[0];
    fold->kept[0] = chosen;
    ql_drop_samples(fold, 1);
}

void ql_set_result(ql_fold *fold, ql_datum number)
{
    ql_drop_samples(fold, 0);
    ql_keep_sample(fold, &(ql_sample){.value = number});
}

void ql_fold_free(ql_fold *fold)
{
    ql_drop_samples(fold, 0);
    free(fold->kept);
    fold->kept = NULL;
    fold->kept_capacity = 0;
}
