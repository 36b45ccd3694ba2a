#include "owner/text/slice.h"

#include "common/base/wide.h"

#include <ctype.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/param.h>
#include <uninorm.h>

enum {
    MAX_GROWTH_IN_NFC = 3
};

bool tc_slice_starts_with(tc_slice slice, const char *prefix)
{
    const size_t length = strlen(prefix);
    return slice.length >= length && strncasecmp(slice.text, prefix, length) == 0;
}

bool tc_slice_is(tc_slice slice, const char *word)
{
    return slice.length == strlen(word) && tc_slice_starts_with(slice, word);
}

bool tc_slice_is_one_of(tc_slice slice, const char *const *words)
{
    while (*words != NULL && !tc_slice_is(slice, *words))
        words++;
    return *words != NULL;
}

/* The length of the blank that starts, or ends, the slice. */
static size_t blank_length(tc_slice slice, bool at_end)
{
    static const char *const wide[] = {"\u00a0", "\u202f", "\u3000", "\ufeff"};
    if (slice.length == 0)
        return 0;
    const uint8_t edge = (uint8_t)slice.text[at_end ? slice.length - 1 : 0];
    if (edge < 0x80)
        return edge <= ' ';
    for (size_t i = 0; i < TC_COUNT_OF(wide); i++) {
        const size_t length = strlen(wide[i]);
        if (slice.length >= length &&
            memcmp(slice.text + (at_end ? slice.length - length : 0), wide[i], length) == 0)
            return length;
    }
    return 0;
}

tc_slice tc_slice_trim(tc_slice slice)
{
    for (size_t length = 0; (length = blank_length(slice, false)) > 0;)
        slice = tc_slice_after(slice, length);
    for (size_t length = 0; (length = blank_length(slice, true)) > 0;)
        slice.length -= length;
    return slice;
}

static uint64_t mix(uint64_t word)
{
    const tc_u128 product = (tc_u128)word * 0x9e3779b97f4a7c15u;
    return (uint64_t)(product >> 64) ^ (uint64_t)product;
}

uint64_t tc_slice_hash(tc_slice slice, uint64_t seed)
{
    uint64_t hash = mix(seed + slice.length + 1);
    uint64_t word = 0;
    for (; slice.length >= sizeof word; slice = tc_slice_after(slice, sizeof word)) {
        memcpy(&word, slice.text, sizeof word);
        hash = mix(hash ^ word);
    }
    word = 0;
    for (size_t i = 0; i < slice.length; i++)
        word = word << 8 | (uint8_t)slice.text[i];
    return mix(mix(hash ^ word));
}

static void compose(tc_buffer *out, size_t start)
{
    size_t length = 0;
    uint8_t *composed =
        u8_normalize(UNINORM_NFC, out->bytes + start, out->length - start, NULL, &length);
    if (composed == NULL)
        tc_panic("out of memory");
    out->length = start;
    tc_buffer_put(out, composed, length);
    free(composed);
}

const char *tc_slice_put_name(tc_buffer *out, tc_slice slice)
{
    const size_t start = out->length;
    uint8_t *next = tc_buffer_extend(out, slice.length);
    uint8_t highest = 0;
    for (size_t i = 0; i < slice.length; i++) {
        const uint8_t byte = (uint8_t)slice.text[i];
        highest = MAX(highest, byte);
        if (!iscntrl(byte))
            *next++ = byte;
        else if (i == 0 || !iscntrl((uint8_t)slice.text[i - 1]))
            *next++ = ' ';
    }
    out->length = (size_t)(next - out->bytes);
    /* Combining marks start at U+0300. */
    if (highest >= 0xcc)
        compose(out, start);
    tc_buffer_put_u8(out, '\0');
    return (const char *)out->bytes + start;
}

void tc_reserve_names(tc_buffer *out, size_t bytes, size_t count)
{
    out->length = 0;
    tc_buffer_extend(out, MAX_GROWTH_IN_NFC * bytes + count);
    out->length = 0;
}
