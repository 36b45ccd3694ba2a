#include "owner/sketch/sketch.h"

#include "owner/sketch/hashed.h"
#include "owner/sketch/quantiles.h"
#include "owner/summaries/encoding.h"

#include <string.h>

static const struct {
    const char *name;
    tc_kind kind;
} types[TC_SKETCH_TYPES] = {
    [TC_SKETCH_QUANTILES] = {"quantiles", TC_KIND_REGISTER_ADD},
    [TC_SKETCH_DISTINCT] = {"distinct", TC_KIND_REGISTER_BYTE_MAX},
    [TC_SKETCH_FREQUENCY] = {"frequency", TC_KIND_REGISTER_ADD},
    [TC_SKETCH_MEMBERSHIP] = {"membership", TC_KIND_REGISTER_OR},
};

const char *tc_sketch_name(tc_sketch_type type)
{
    return types[type].name;
}

tc_kind tc_sketch_kind(const tc_sketch *sketch)
{
    return types[sketch->type].kind;
}

uint32_t tc_sketch_series_type(const tc_sketch *sketch)
{
    return tc_series_type(tc_sketch_kind(sketch), sketch->tier);
}

int64_t tc_sketch_width(const tc_sketch *sketch, const tc_settings *settings)
{
    return (int64_t)(settings->tier_intervals[sketch->tier] * (uint64_t)settings->interval &
                     INT64_MAX);
}

bool tc_sketch_is_sound(const tc_sketch *sketch)
{
    if (sketch->version != TC_SKETCH_VERSION || sketch->type >= TC_SKETCH_TYPES ||
        sketch->tier >= TC_MAX_TIERS || sketch->parts == 0 || sketch->parts > TC_MAX_SKETCH_PARTS)
        return false;
    if (sketch->type == TC_SKETCH_QUANTILES)
        return tc_quantiles_are_sound(sketch);
    return sketch->type != TC_SKETCH_FREQUENCY || sketch->parts % TC_FREQUENCY_ROWS == 0;
}

bool tc_sketch_equals(const tc_sketch *left, const tc_sketch *right)
{
    return memcmp((const uint8_t *)left, (const uint8_t *)right, sizeof *left) == 0;
}

size_t tc_sketch_updates(const tc_sketch *sketch, tc_keyed_hasher *hasher, const tc_item *item,
                         tc_update updates[TC_MAX_UPDATES])
{
    if (sketch->type != TC_SKETCH_QUANTILES)
        return tc_hashed_updates(sketch, hasher, item, updates);
    const double value =
        item->kind == TC_KIND_FLOAT ? item->value.real : (double)item->value.integer;
    updates[0] = (tc_update){tc_quantiles_bucket(sketch, value), 1};
    return 1;
}

/* Each update adds 1 to a register and 1 to its part's 64-bit count. */
bool tc_sketch_has_wrapped(const tc_sketch_view *view)
{
    if (tc_sketch_kind(view->sketch) != TC_KIND_REGISTER_ADD)
        return false;
    for (uint32_t part = 0; part < view->sketch->parts; part++) {
        const tc_cell *cell = view->parts[part];
        uint64_t total = 0;
        for (size_t i = 0; cell != NULL && i < TC_REGISTERS; i++)
            total += cell->registers[i];
        if (cell != NULL && total != cell->count)
            return true;
    }
    return false;
}
