/* Units that differ only in scale, such as W and kW, and spans of time. */
#ifndef TC_IMPORT_CELL_UNIT_H
#define TC_IMPORT_CELL_UNIT_H

#include "owner/text/slice.h"

#define TC_UNIT_BYTES 16

typedef struct {
    char base[TC_UNIT_BYTES]; /* empty for a mere multiplier, such as the K of 1.2 K */
    double factor;
    bool is_known; /* if not, the unit is its own base */
} tc_unit;

/* `spelling` is shorter than TC_UNIT_BYTES. */
tc_unit tc_unit_of(const char *spelling);
/* Rounds to 15 digits, so that 1.1 kW is exactly 1100 W. */
double tc_unit_scale(double value, double factor);

typedef struct {
    double seconds;
    bool is_pair; /* like 6:30, read as minutes and seconds though it may be hours and minutes */
} tc_cell_duration;

/* 1:05:00, 6:30, 6:30 /km, 6'30", 1h 5m, 45 s, 2 days 03:00:00 or PT1H5M. */
bool tc_cell_duration_parse(tc_slice cell, tc_cell_duration *duration);
/* The seconds in ms, s, min, hours and the like, or 0. */
double tc_seconds_in(tc_slice word);

#endif
