/* Choosing a store's tiers. */
#ifndef TC_SUMMARIES_TIERS_H
#define TC_SUMMARIES_TIERS_H

#include "common/summary/settings.h"

/* Default settings for a base interval, with tiers that follow the clock where it allows. */
TC_MUST_USE tc_status tc_settings_init(tc_settings *settings, int64_t interval, tc_error *error);

/* Replaces the tiers with these widths (nanoseconds, rising; the base interval is implied). Adds
 * tiers between those more than TC_PAGE_CELLS apart, and above the last. */
TC_MUST_USE tc_status tc_settings_set_tiers(tc_settings *settings, const int64_t *widths,
                                            uint32_t count, tc_error *error);

/* Gives the widest tier that is no wider than `width`, or else 0. True if it has just that width.
 */
bool tc_settings_find_tier(const tc_settings *settings, int64_t width, uint32_t *tier);

#endif
