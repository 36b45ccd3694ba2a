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

uint32_t tc_column_profile_family(const tc_column_profile *profile, const char *base)
{
    uint32_t i = 0;
    while (i < profile->unit_count && strcmp(profile->units[i].base, base) != 0)
        i++;
    return i;
}

/* False if the column has too many. */
static bool add_unit(tc_column_profile *profile, const char spelling[TC_UNIT_BYTES])
{
    if (profile->unit_count > 0 && strcmp(profile->units[0].spelling, spelling) == 0)
        return true;
    const tc_unit unit = tc_unit_of(spelling);
    const uint32_t index = tc_column_profile_family(profile, unit.base);
    if (index == TC_MAX_COLUMN_UNITS)
        return false;
    tc_unit_family *family = &profile->units[index];
    if (index == profile->unit_count) {
        profile->unit_count++;
        memcpy(family->base, unit.base, sizeof family->base);
        memcpy(family->spelling, spelling, sizeof family->spelling);
    }
    family->is_mixed |= tc_unit_of(family->spelling).factor != unit.factor;
    return true;
}

static bool add_number(tc_column_profile *profile, tc_slice cell, uint64_t line)
{
    tc_cell_number with_point, with_comma;
    const bool reads_with_point = tc_cell_number_parse(cell, '.', &with_point);
    const bool reads_with_comma =
        read_with_comma(cell, reads_with_point ? &with_point : NULL, &with_comma);
    const tc_cell_number *either = reads_with_point ? &with_point : &with_comma;
    if ((!reads_with_point && !reads_with_comma) ||
        (either->unit[0] != '\0' && !add_unit(profile, either->unit)))
        return false;

    profile->bare_numbers += either->unit[0] == '\0' && either->real != 0;
    profile->passes_one |= either->real != 0 && either->real != 1;
    tc_sentinels_add(&profile->sentinels, either->real, cell, line);
    if (reads_with_point)
        add_reading(&profile->with_point, &with_point, !reads_with_comma, cell, line);
    if (reads_with_comma)
        add_reading(&profile->with_comma, &with_comma, !reads_with_point, cell, line);
    if (reads_with_point && reads_with_comma && with_point.real != with_comma.real)
        tc_tally_add(&profile->ambiguous, line, cell);
    return true;
}

static void add_other(tc_column_profile *profile, tc_slice cell, uint64_t line)
{
    bool truth = false;
    tc_cell_duration duration;
    if (tc_cell_boolean_parse(cell, &truth)) {
        profile->booleans++;
    } else if (tc_cell_duration_parse(cell, &duration)) {
        profile->durations++;
        if (duration.is_pair)
            tc_tally_add(&profile->pairs, line, cell);
        profile->has_long_clocks |=
            !duration.is_pair && memchr(cell.text, ':', cell.length) != NULL;
    } else {
        profile->texts_with_digits += tc_slice_has_digit(cell);
    }
}

void tc_column_profile_add(tc_column_profile *profile, tc_slice cell, uint64_t line)
{
    if (!profile->varies) {
        const uint64_t hash = tc_slice_hash(cell, 0);
        profile->varies = profile->filled > 0 && hash != profile->first_hash;
        profile->first_hash = hash;
        tc_tally_add(&profile->first, line, cell);
    }
    profile->filled++;
    profile->longest = MAX(profile->longest, cell.length);
    if (add_number(profile, cell, line))
        profile->numbers++;
    else
        add_other(profile, cell, line);
}
