/* The figures that an export gives for a window. */
#ifndef TC_EXPORT_EXPORT_COLUMNS_H
#define TC_EXPORT_EXPORT_COLUMNS_H

#include "common/summary/settings.h"
#include "owner/client/record.h"

typedef enum {
    TC_FIGURE_COUNT,
    TC_FIGURE_SUM,
    TC_FIGURE_MEAN,
    TC_FIGURE_STDDEV,
    TC_FIGURE_MIN,
    TC_FIGURE_MAX,
    TC_FIGURE_FIRST,
    TC_FIGURE_LAST,
    /* The rest are times. */
    TC_FIGURE_MIN_TIME,
    TC_FIGURE_MAX_TIME,
    TC_FIGURE_FIRST_TIME,
    TC_FIGURE_LAST_TIME,
    TC_FIGURES
} tc_figure;

typedef struct {
    tc_figure items[TC_FIGURES];
    uint32_t count;
} tc_figure_list;

const char *tc_figure_name(tc_figure figure);

/* From names between commas or, for NULL, all that the store keeps. */
TC_MUST_USE tc_status tc_figures_choose(const char *names, const tc_settings *settings,
                                        tc_figure_list *figures, tc_error *error);

/* Sets the field's type and value. False if there is none: the deviation of one point, a float that
 * is not finite, or a sum of integers past 64 bits. */
bool tc_figure_of(tc_figure figure, tc_field_type type, const tc_cell *cell, tc_field *field);

#endif
