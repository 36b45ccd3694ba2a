/* Strings as points. The enclave knows nothing of this.
 *
 * A field's own series has one point for each string, whose value is the string's head. Equal
 * strings have equal heads, so counting, resends and replacing work as they do for numbers.
 *
 *     up to 7 bytes   | 1 + length (4) | 0 (4) | the bytes (56)     |
 *     longer          | 9 (4)  | length (12)   | of its SHA-256 (48) |
 *     not kept        | 0 (64)                                       |    only a sketch took it
 *
 * A longer string is cut into pieces, which are points at the very same time, so deletion, expiry
 * and grants take them with the head. Piece i goes to companion series i mod TC_PIECE_SERIES.
 *
 *     piece           | a hash of the head and i (16) | 6 bytes (48) |
 *
 * The hash picks a string's pieces from among those of other strings of the same time. Where it
 * picks two, the head tells which is right. */
#ifndef TC_CLIENT_STRINGS_H
#define TC_CLIENT_STRINGS_H

#include "owner/client/client.h"

/* Neither takes more than TC_MAX_STRING_BYTES. */
tc_value tc_string_head(tc_point_text text);
uint32_t tc_string_piece_count(uint32_t length);
tc_value tc_string_piece(tc_point_text text, tc_value head, uint32_t index);

/* A companion's points of one time, by value. */
typedef struct {
    const tc_point *points;
    size_t count;
} tc_piece_run;

/* Appends the string. False, with nothing appended, if it was not kept or a piece is missing. */
bool tc_string_assemble(tc_value head, const tc_piece_run runs[TC_PIECE_SERIES], tc_buffer *out);

#endif
