/* Numbers, booleans and missing-value marks as people and spreadsheets write them. */
#ifndef TC_IMPORT_CELL_VALUE_H
#define TC_IMPORT_CELL_VALUE_H

#include "owner/client/record.h"
#include "owner/import/cell_unit.h"

/* Up to here a double holds every whole number. */
#define TC_EXACT_IN_FLOAT 0x1p53

typedef struct {
    double real;
    int64_t integer;
    bool is_integer;          /* `integer` is the exact value */
    bool is_rounded;          /* written as a whole number, which `real` does not hold exactly */
    char unit[TC_UNIT_BYTES]; /* a currency before the digits, or %, °C and the like after them */
} tc_cell_number;

/* `decimal_mark` is '.' or ','. The other, a space or an apostrophe may group the digits. */
bool tc_cell_number_parse(tc_slice cell, char decimal_mark, tc_cell_number *number);

bool tc_slice_has_digit(tc_slice text);

bool tc_cell_boolean_parse(tc_slice cell, bool *value);
/* Empty, ?, n/a, NaN, #DIV/0! and the like. */
bool tc_cell_is_missing(tc_slice cell);

/* Gives a field of a known type its value: false if the cell holds none. Only a float may round. A
 * string's text is appended to `strings`. */
bool tc_cell_read_field(tc_slice cell, char decimal_mark, tc_buffer *strings, tc_field *field);

#endif
