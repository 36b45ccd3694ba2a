#include "owner/client/strings.h"

#include "common/base/crypto.h"

#include <string.h>

enum {
    FORM_SHIFT = 60,
    LONG_FORM = 9,
    MAX_SHORT_BYTES = 7,
    LENGTH_SHIFT = 48,
    LENGTH_MASK = 0xfff,
    PIECE_BYTES = 6,
    TAG_SHIFT = 8 * PIECE_BYTES,
    MAX_PIECES = (TC_MAX_STRING_BYTES + PIECE_BYTES - 1) / PIECE_BYTES,
    /* Allows ten doubtful pieces. A string has fewer than 0.2 on average, however full its time. */
    MAX_TRIES = 1024
};

tc_value tc_string_head(tc_point_text text)
{
    uint64_t low = 0;
    if (text.length <= MAX_SHORT_BYTES) {
        memcpy(&low, text.bytes, text.length);
        return (tc_value){.bits = (uint64_t)(1 + text.length) << FORM_SHIFT | low};
    }
    uint8_t hash[TC_HASH_BYTES];
    tc_sha256(text.bytes, text.length, hash);
    memcpy(&low, hash, LENGTH_SHIFT / 8);
    return (tc_value){.bits = (uint64_t)LONG_FORM << FORM_SHIFT |
                              (uint64_t)text.length << LENGTH_SHIFT | low};
}

uint32_t tc_string_piece_count(uint32_t length)
{
    return length <= MAX_SHORT_BYTES ? 0 : (length + PIECE_BYTES - 1) / PIECE_BYTES;
}

/* One piece's tag must say nothing of the next one's, or two strings would collide in them all. */
static uint64_t tag_of(tc_value head, uint32_t index)
{
    uint64_t mixed = (head.bits ^ (uint64_t)index << LENGTH_SHIFT ^ index) * 0x9e3779b97f4a7c15;
    mixed = (mixed ^ mixed >> 32) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ mixed >> 32) * 0x94d049bb133111eb;
    return mixed >> TAG_SHIFT;
}

tc_value tc_string_piece(tc_point_text text, tc_value head, uint32_t index)
{
    const uint32_t start = index * PIECE_BYTES;
    uint64_t bytes = 0;
    memcpy(&bytes, text.bytes + start,
           text.length - start < PIECE_BYTES ? text.length - start : PIECE_BYTES);
    return (tc_value){.bits = tag_of(head, index) << TAG_SHIFT | bytes};
}

/* The first candidate for a piece that follows `last` and differs from it, or NULL. */
static const tc_point *next_candidate(tc_value head, const tc_piece_run *runs, uint32_t index,
                                      const tc_point *last)
{
    const tc_piece_run *run = &runs[index % TC_PIECE_SERIES];
    const uint64_t tag = tag_of(head, index);
    for (size_t i = last == NULL ? 0 : (size_t)(last - run->points); i < run->count; i++) {
        const uint64_t bits = run->points[i].value.bits;
        if (bits >> TAG_SHIFT == tag && (last == NULL || bits != last->value.bits))
            return &run->points[i];
    }
    return NULL;
}

/* Turns the choices like an odometer. False after the last. */
static bool choose_again(tc_value head, const tc_piece_run *runs, const tc_point **chosen,
                         uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        chosen[i] = next_candidate(head, runs, i, chosen[i]);
        if (chosen[i] != NULL)
            return true;
        chosen[i] = next_candidate(head, runs, i, NULL);
    }
    return false;
}

bool tc_string_assemble(tc_value head, const tc_piece_run runs[TC_PIECE_SERIES], tc_buffer *out)
{
    const uint64_t form = head.bits >> FORM_SHIFT;
    if (form > 0 && form < LONG_FORM) {
        tc_buffer_put(out, &head.bits, form - 1);
        return true;
    }
    const uint32_t length = head.bits >> LENGTH_SHIFT & LENGTH_MASK;
    if (form != LONG_FORM || length > TC_MAX_STRING_BYTES)
        return false;

    const uint32_t count = tc_string_piece_count(length);
    const tc_point *chosen[MAX_PIECES];
    for (uint32_t i = 0; i < count; i++) {
        chosen[i] = next_candidate(head, runs, i, NULL);
        if (chosen[i] == NULL)
            return false;
    }
    char bytes[MAX_PIECES * PIECE_BYTES] = {0};
    for (uint32_t tries = 0; tries < MAX_TRIES; tries++) {
        for (size_t i = 0; i < count; i++)
            memcpy(bytes + i * PIECE_BYTES, &chosen[i]->value.bits, PIECE_BYTES);
        if (tc_string_head((tc_point_text){bytes, length}).bits == head.bits) {
            tc_buffer_put(out, bytes, length);
            return true;
        }
        if (!choose_again(head, runs, chosen, count))
            break;
    }
    return false;
}
