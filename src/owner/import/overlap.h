/* How a file fits what a database already holds. */
#ifndef TC_IMPORT_OVERLAP_H
#define TC_IMPORT_OVERLAP_H

#include "owner/import/import_state.h"

/* Sets the type to write for each of the file's fields: the one that it has in the store. Refuses
 * values that the type cannot hold, and a column that is a tag in the store but not in the file. */
TC_MUST_USE tc_status tc_import_match_names(const tc_import *import, tc_import_part *part,
                                            const tc_database *database, tc_field_type *types,
                                            tc_error *error);

/* Refuses the file if a series holds points between the file's first and last for it. Where
 * duplicates are replaced, only a sketch or a summary without points is in the way. */
TC_MUST_USE tc_status tc_import_refuse_overlap(tc_file_stats *stats, tc_client *client,
                                               const char *database, tc_error *error);

/* For each of the file's series, the first and last held time in each base interval. Starts as
 * {0}. */
typedef struct {
    struct tc_held_span *spans; /* in order of series, then time */
    size_t count;
    size_t capacity;
} tc_held_times;

TC_MUST_USE tc_status tc_held_times_read(tc_held_times *held, tc_file_stats *stats,
                                         tc_client *client, const char *database, tc_error *error);
bool tc_held_times_cover(const tc_held_times *held, uint32_t series, int64_t time);
void tc_held_times_free(tc_held_times *held);

#endif
