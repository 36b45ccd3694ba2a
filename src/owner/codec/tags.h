#ifndef TC_CODEC_TAGS_H
#define TC_CODEC_TAGS_H

#include "owner/client/record.h"

/* Puts tags in a record's order. False if a key occurs twice. */
bool tc_tags_sort(tc_tag *tags, uint32_t count);

#endif
