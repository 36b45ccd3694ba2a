/* Well-formed requests. Those that return a payload leave it to be filled in and sent. */
#ifndef TC_CHECKS_REQUESTS_H
#define TC_CHECKS_REQUESTS_H

#include "checks/stage.h"

#define INTERVAL (10 * TC_SECOND)
#define MINUTE (60 * TC_SECOND)
#define HOUR (3600 * TC_SECOND)
#define DAY (86400 * TC_SECOND)

#define SUMMARIES_ONLY ((tc_policy){0})
#define KEEPING ((tc_policy){.keeps_points = 1})
#define REPLACING ((tc_policy){.keeps_points = 1, .replaces_duplicates = 1})

tc_settings default_settings(void);

/* These open the service too. */
void create_store(stage *on, const tc_settings *settings, tc_policy policy);
void unlock_store(stage *on);
void restart(stage *on);

void close_store(stage *on);

void send_bare(stage *on, tc_request_kind kind, tc_status status);

tc_hello_request *hello_request(stage *on, tc_request_kind kind, const uint8_t *secret);

/* Every type of series comes in turn. */
#define SERIES_TYPES 8
uint32_t reference_to(uint32_t series);

/* For the series from `first`, in a block of `slots`. */
void append_series(stage *on, uint32_t database, uint32_t first, uint32_t count, uint32_t slots);

/* A new batch, all padding. */
tc_write_view write_request(stage *on, uint32_t database, uint32_t count, uint32_t least_steps);
/* Makes the last request, which is a write, another try at the same batch. */
void retry_as(stage *on, tc_request_kind kind, uint32_t steps);
tc_scan *read_request(stage *on, uint32_t count, uint32_t window_class);
tc_scan *points_request(stage *on, uint32_t count, uint32_t point_class);

/* Of the last reply, which is to a read. */
const uint64_t *reply_flags(const stage *on);
const tc_row *reply_rows(const stage *on);
const tc_points_head *reply_heads(const stage *on);

/* The two bitmaps are of `words` each. */
tc_drop_view drop_request(stage *on, uint32_t words);
/* Expires what lies before `cutoff` in the `tiers` finest tiers, which also saves a snapshot. */
void expire_before(stage *on, int64_t cutoff, uint32_t tiers);
void expire_points_before(stage *on, int64_t points_cutoff, int64_t cutoff, uint32_t tiers);
void set_policy(stage *on, tc_policy policy);

#endif
