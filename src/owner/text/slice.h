/* A stretch of someone else's text, with no NUL after it. */
#ifndef TC_TEXT_SLICE_H
#define TC_TEXT_SLICE_H

#include "common/base/buffer.h"
#include "owner/support/text.h"

#include <string.h>

typedef struct {
    const char *text;
    size_t length;
} tc_slice;

static inline tc_slice tc_slice_of(const char *text)
{
    return (tc_slice){text, strlen(text)};
}

static inline tc_slice tc_slice_of_buffer(const tc_buffer *buffer)
{
    return (tc_slice){buffer->length > 0 ? (const char *)buffer->bytes : "", buffer->length};
}

static inline tc_slice tc_slice_after(tc_slice slice, size_t count)
{
    return (tc_slice){slice.text + count, slice.length - count};
}

static inline tc_excerpt tc_slice_excerpt(tc_slice slice)
{
    return tc_excerpt_of(slice.text, slice.length);
}

/* These three ignore the case of ASCII letters. A list of words ends with NULL. */
bool tc_slice_is(tc_slice slice, const char *word);
bool tc_slice_is_one_of(tc_slice slice, const char *const *words);
bool tc_slice_starts_with(tc_slice slice, const char *prefix);

/* Without white space, no-break spaces, NULs and byte-order marks at either end. */
tc_slice tc_slice_trim(tc_slice slice);
uint64_t tc_slice_hash(tc_slice slice, uint64_t seed);

/* Appends a cell as a name, and a NUL. Each run of control characters becomes a space, and accents
 * are composed (NFC), as people type them. Returns the name. */
const char *tc_slice_put_name(tc_buffer *out, tc_slice slice);

/* Empties `out`, and makes room so that `count` names from `bytes` of cells will not move it. */
void tc_reserve_names(tc_buffer *out, size_t bytes, size_t count);

#endif
