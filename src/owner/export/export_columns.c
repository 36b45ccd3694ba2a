#include "owner/export/export_columns.h"

#include "owner/summaries/cell.h"
#include "owner/text/slice.h"

#include <math.h>

static const struct {
    const char *name;
    uint32_t aggregates; /* that the store must keep */
} known[TC_FIGURES] = {{"count", 0},
                       {"sum", TC_AGGREGATE_SUM},
                       {"mean", TC_AGGREGATE_SUM},
                       {"stddev", TC_AGGREGATE_VARIANCE},
                       {"min", TC_AGGREGATE_MIN},
                       {"max", TC_AGGREGATE_MAX},
                       {"first", TC_AGGREGATE_FIRST},
                       {"last", TC_AGGREGATE_LAST},
                       {"min_time", TC_AGGREGATE_MIN | TC_AGGREGATE_TIMES},
                       {"max_time", TC_AGGREGATE_MAX | TC_AGGREGATE_TIMES},
                       {"first_time", 0},
                       {"last_time", 0}};

const char *tc_figure_name(tc_figure figure)
{
    return known[figure].name;
}

static bool is_kept(const tc_settings *settings, uint32_t figure)
{
    return (known[figure].aggregates & ~settings->aggregates) == 0;
}

static tc_status choose(tc_slice name, const tc_settings *settings, tc_figure_list *figures,
                        tc_error *error)
{
    uint32_t figure = 0;
    while (figure < TC_FIGURES && !tc_slice_is(name, known[figure].name))
        figure++;
    if (figure == TC_FIGURES)
        return tc_fail(
            error, TC_ERR_USAGE,
            "--aggregates takes count, sum, mean, stddev, min, max, first, last, min_time, "
            "max_time, first_time and last_time, not '%s'",
            tc_slice_excerpt(name).text);
    if (!is_kept(settings, figure))
        return tc_fail(error, TC_ERR_INPUT, "this store was made without %s", known[figure].name);
    for (uint32_t i = 0; i < figures->count; i++)
        if (figures->items[i] == figure)
            return TC_OK;
    figures->items[figures->count++] = (tc_figure)figure;
    return TC_OK;
}

tc_status tc_figures_choose(const char *names, const tc_settings *settings, tc_figure_list *figures,
                            tc_error *error)
{
    figures->count = 0;
    for (uint32_t figure = 0; names == NULL && figure < TC_FIGURES; figure++)
        if (is_kept(settings, figure))
            figures->items[figures->count++] = (tc_figure)figure;
    while (names != NULL) {
        const char *end = strchrnul(names, ',');
        TC_TRY(choose(tc_slice_trim((tc_slice){names, (size_t)(end - names)}), settings, figures,
                      error));
        names = *end == ',' ? end + 1 : NULL;
    }
    return TC_OK;
}

static bool set_real(tc_field *field, double value)
{
    field->type = TC_FIELD_FLOAT;
    field->value.real = value;
    return isfinite(value);
}

bool tc_figure_of(tc_figure figure, tc_field_type type, const tc_cell *cell, tc_field *field)
{
    const tc_value values[] = {cell->min, cell->max, cell->first, cell->last};
    const int64_t times[] = {cell->min_time, cell->max_time, cell->first_time, cell->last_time};
    field->type = TC_FIELD_INTEGER;
    switch (figure) {
    case TC_FIGURE_COUNT:
        field->value.bits = cell->count;
        return true;
    case TC_FIGURE_SUM:
        return type == TC_FIELD_FLOAT ? set_real(field, tc_cell_sum((tc_kind)type, cell))
                                      : tc_cell_integer_sum(cell, &field->value.integer);
    case TC_FIGURE_MEAN:
        return set_real(field, tc_cell_mean((tc_kind)type, cell));
    case TC_FIGURE_STDDEV:
        return cell->count > 1 && set_real(field, sqrt(tc_cell_variance(cell)));
    case TC_FIGURE_MIN ... TC_FIGURE_LAST:
        field->type = type;
        field->value = values[figure - TC_FIGURE_MIN];
        return true;
    default:
        field->value.integer = times[figure - TC_FIGURE_MIN_TIME];
        return true;
    }
}
