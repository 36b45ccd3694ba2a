#include "owner/import/guess/column_profile.h"

#include "owner/text/number.h"

#include <math.h>
#include <sys/param.h>

static void add_reading(tc_number_reading *reading, const tc_cell_number *number, bool is_exclusive,
                        tc_slice cell, uint64_t line)
{
    if (is_exclusive)
        tc_tally_add(&reading->exclusive, line, cell);
    if (number->is_rounded)
        tc_tally_add(&reading->rounded, line, cell);
    reading->has_fractions |= !number->is_integer;
    reading->has_large |= fabs(number->real) > TC_EXACT_IN_FLOAT || number->is_rounded;
}

/* Spares most cells a second reading: a point can only group digits if three follow it. */
static bool read_with_comma(tc_slice cell, const tc_cell_number *with_point, tc_cell_number *number)
{
    const char *point = memchr(cell.text, '.', cell.length);
    if (with_point != NULL && point == NULL && memchr(cell.text, ',', cell.length) == NULL) {
        *number = *with_point;
        return true;
    }
    if (with_point != NULL && with_point->unit[0] == '\0' && point != NULL &&
        tc_count_digits(point + 1, cell.text + cell.length) != 3)
        return false;
    return tc_cell_number_parse(cell, ',', number);
}

static bool add_number(tc_column_profile *profile, tc_slice cell, uint64_t line)
{
    tc_cell_number with_point, with_comma;
    const bool reads_with_point = tc_cell_number_parse(cell, '.', &with_point);
    const bool reads_with_comma =
        read_with_comma(cell, reads_with_point ? &with_point : NULL, &with_comma);
    const tc_cell_number *either = reads_with_point ? &with_point : &with_comma;
    if ((!reads_with_point && !reads_with_comma) ||
        !tc_cell_number_fits_unit(either, profile->unit))
        return false;

    if (either->unit[0] != '\0')
        memcpy(profile->unit, either->unit, sizeof profile->unit);
    if (reads_with_point)
        add_reading(&profile->with_point, &with_point, !reads_with_comma, cell, line);
    if (reads_with_comma)
        add_reading(&profile->with_comma, &with_comma, !reads_with_point, cell, line);
    if (reads_with_point && reads_with_comma && with_point.real != with_comma.real)
        tc_tally_add(&profile->ambiguous, line, cell);
    return true;
}

void tc_column_profile_add(tc_column_profile *profile, tc_slice cell, uint64_t line)
{
    bool truth = false;
    profile->filled++;
    profile->longest = MAX(profile->longest, cell.length);
    if (add_number(profile, cell, line))
        profile->numbers++;
    else
        profile->booleans += tc_cell_boolean_parse(cell, &truth);
}
