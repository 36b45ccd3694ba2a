/* A sketch is one long row of 32-bit registers, cut into parts of TC_REGISTERS. Each part is a
 * series of its own, which the enclave stores and merges like any other. The number of parts is
 * fixed by the rule and not by the values, and a part that no value reaches costs nothing. */
#ifndef TC_SKETCH_SKETCH_H
#define TC_SKETCH_SKETCH_H

#include "common/summary/scan.h"
#include "owner/support/keyed_hash.h"

#define TC_SKETCH_VERSION 1
#define TC_MAX_SKETCH_PARTS 4095
#define TC_MAX_BOUNDS 8
/* The most registers that one value changes. */
#define TC_MAX_UPDATES 4
/* The most points that one value becomes: itself, and its updates to every type of sketch. */
#define TC_MAX_POINTS_A_VALUE (TC_SKETCH_TYPES + TC_MAX_UPDATES)

/* Stored: add to the end only. */
typedef enum {
    TC_SKETCH_QUANTILES,  /* logarithmic buckets, as in DDSketch */
    TC_SKETCH_DISTINCT,   /* HyperLogLog */
    TC_SKETCH_FREQUENCY,  /* Count-Min */
    TC_SKETCH_MEMBERSHIP, /* a Bloom filter */
    TC_SKETCH_TYPES
} tc_sketch_type;

/* Stored as it lies. Sketches merge only if all of this is equal. */
typedef struct {
    uint8_t version;
    uint8_t type;
    uint8_t tier; /* the finest that it keeps */
    uint8_t bound_count;
    uint32_t parts;
    uint8_t key[TC_HASH_KEY_BYTES];
    /* Quantiles only. */
    double error;
    double least;                 /* magnitude that the error holds for */
    double bounds[TC_MAX_BOUNDS]; /* rising */
} tc_sketch;

const char *tc_sketch_name(tc_sketch_type type);
/* Of its parts. */
tc_kind tc_sketch_kind(const tc_sketch *sketch);
uint32_t tc_sketch_series_type(const tc_sketch *sketch);
/* Of its finest tier, in nanoseconds. */
int64_t tc_sketch_width(const tc_sketch *sketch, const tc_settings *settings);
/* For one that was read from the store. */
bool tc_sketch_is_sound(const tc_sketch *sketch);
bool tc_sketch_equals(const tc_sketch *left, const tc_sketch *right);

/* A field's value. A boolean is an integer. */
typedef struct {
    tc_kind kind;
    tc_value value;
    const char *text; /* TC_KIND_TEXT only */
    size_t text_length;
} tc_item;

typedef struct {
    uint32_t index; /* in the whole row */
    uint32_t operand;
} tc_update;

/* The registers that an item changes, which are also those that answer for it. Returns how many. */
size_t tc_sketch_updates(const tc_sketch *sketch, tc_keyed_hasher *hasher, const tc_item *item,
                         tc_update updates[TC_MAX_UPDATES]);

/* A sketch of one window. A part that is empty, or was not read, is NULL. */
typedef struct {
    const tc_sketch *sketch;
    const tc_cell **parts;
} tc_sketch_view;

static inline uint32_t tc_register_at(const tc_sketch_view *view, uint32_t index)
{
    const tc_cell *part = view->parts[index / TC_REGISTERS];
    return part == NULL ? 0 : part->registers[index % TC_REGISTERS];
}

/* Whether a counter has passed 2^32. */
bool tc_sketch_has_wrapped(const tc_sketch_view *view);

#endif
