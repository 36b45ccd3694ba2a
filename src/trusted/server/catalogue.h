/* The catalogue: opaque blocks of names, and each series' kind. The number of blocks and their
 * shapes are public. */
#ifndef TC_SERVER_CATALOGUE_H
#define TC_SERVER_CATALOGUE_H

#include "trusted/server/authorization.h"

/* Starts as {0}. */
typedef struct {
    tc_catalogue_version version;
    tc_buffer blocks;
    tc_buffer offsets; /* public: where each block ends, as uint64_t */
    tc_buffer kinds;   /* four bits for each series number */
    tc_free_run free[TC_FREE_RUNS];
} tc_catalogue;

void tc_catalogue_free(tc_catalogue *catalogue);

/* The block's series are numbered from `first`, and all lie below `series_capacity` (public). */
void tc_catalogue_append(tc_catalogue *catalogue, const tc_append_request *request, uint32_t first,
                         uint32_t series_capacity);

/* The first of `count` free numbers in a row, which are then no longer free; or 0. */
uint32_t tc_catalogue_reuse(tc_catalogue *catalogue, uint32_t database, uint32_t count);

/* Begins a new epoch if it cuts any block. */
void tc_catalogue_compact(tc_catalogue *catalogue, const tc_compact_request *request);

/* Zeroes the granules whose bits are set, and begins a new epoch. */
void tc_catalogue_erase(tc_catalogue *catalogue, const uint64_t *granules, size_t words);

/* Appends blocks from the `first` on, a few megabytes at most, and returns their number. Those of
 * other databases are blank. */
uint32_t tc_catalogue_copy(const tc_catalogue *catalogue, uint32_t first,
                           const tc_authorization *authorization, tc_buffer *out);

/* Appends the APPEND that would make the block, which exists, as it is now. */
void tc_catalogue_export(const tc_catalogue *catalogue, uint32_t index, tc_buffer *out);

uint64_t tc_catalogue_kind(const tc_catalogue *catalogue, uint32_t series_number);

#endif
