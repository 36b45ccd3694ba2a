/* The summary of some points of one series. Times are nanoseconds since 1970. */
#ifndef TC_SUMMARY_CELL_H
#define TC_SUMMARY_CELL_H

#include <stdbool.h>
#include <stdint.h>

/* What a series holds, which decides how its cells merge. Stored: add to the end only. */
typedef enum {
    TC_KIND_FLOAT = 0,
    TC_KIND_INTEGER = 1,
    TC_KIND_BOOLEAN = 2, /* an integer, 0 or 1 */
    TC_KIND_TEXT = 3,    /* an integer that stands for a string; cells count it as 0 */
    /* Sketches are built from series whose cells are TC_REGISTERS 32-bit registers. A point's value
     * is a register's number in its high 32 bits, and the operand to merge into it in the low. */
    TC_KIND_REGISTER_ADD = 4,
    TC_KIND_REGISTER_OR = 5,
    TC_KIND_REGISTER_BYTE_MAX = 6, /* each of a register's four bytes keeps its maximum */
} tc_kind;

#define TC_KIND_BITS 3
#define TC_REGISTERS 16

typedef union {
    double real;
    int64_t integer;
    uint64_t bits;
} tc_value;

/* An empty cell is all zeros. So is any member that the store's aggregates leave out. Ties: min and
 * max take the earliest time; first and last take the larger value, so that no answer depends on
 * the order of arrival. */
typedef struct {
    uint64_t count;
    int64_t first_time;
    int64_t last_time;
    union {
        struct {
            /* Floats: the sum, and the rounding error that it has shed. Integers: the low and the
             * high word of a 128-bit sum. */
            tc_value sum;
            tc_value sum_rest;
            tc_value min;
            tc_value max;
            /* The sums of (x - min) and of its square. Moving them to a lower min only adds
             * positive terms, so merging neither cancels nor divides. */
            double excess;
            double excess_squares;
            tc_value first;
            tc_value last;
        };
        uint32_t registers[TC_REGISTERS];
    };
    int64_t min_time;
    int64_t max_time;
} tc_cell;

/* The cell's words, in order. */
enum {
    TC_COLUMN_COUNT,
    TC_COLUMN_FIRST_TIME,
    TC_COLUMN_LAST_TIME,
    TC_COLUMN_SUM,
    TC_COLUMN_SUM_REST,
    TC_COLUMN_MIN,
    TC_COLUMN_MAX,
    TC_COLUMN_EXCESS,
    TC_COLUMN_EXCESS_SQUARES,
    TC_COLUMN_FIRST,
    TC_COLUMN_LAST,
    TC_COLUMN_MIN_TIME,
    TC_COLUMN_MAX_TIME,
    TC_CELL_COLUMNS
};
_Static_assert(sizeof(tc_cell) == TC_CELL_COLUMNS * sizeof(uint64_t), "a cell is its columns");

#endif
