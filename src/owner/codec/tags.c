#include "owner/codec/tags.h"

#include <stdlib.h>
#include <string.h>

static int compare_keys(const void *left, const void *right)
{
    return strcmp(((const tc_tag *)left)->key, ((const tc_tag *)right)->key);
}

static bool keys_rise(const tc_tag *tags, uint32_t count)
{
    for (uint32_t i = 1; i < count; i++)
        if (compare_keys(&tags[i - 1], &tags[i]) >= 0)
            return false;
    return true;
}

bool tc_tags_sort(tc_tag *tags, uint32_t count)
{
    if (keys_rise(tags, count))
        return true;
    qsort(tags, count, sizeof *tags, compare_keys);
    return keys_rise(tags, count);
}
