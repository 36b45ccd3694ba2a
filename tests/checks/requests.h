/* Well-formed requests. Those that return a payload leave it to be filled in and sent. */
#ifndef TC_CHECKS_REQUESTS_H
#define TC_CHECKS_REQUESTS_H

#include "checks/stage.h"

#define INTERVAL (10 * TC_SECOND)
#define DAY (86400 * TC_SECOND)

tc_settings default_settings(void);

/* These open the service too. */
void create_store(stage *on, const tc_settings *settings);
void unlock_store(stage *on);

tc_hello_request *hello_request(stage *on, tc_request_kind kind, const uint8_t *secret);

/* Every kind comes in turn. */
tc_kind kind_of(uint32_t series);
uint32_t reference_to(uint32_t series);

/* For the series from `first`, in a block of `slots`. */
void append_series(stage *on, uint32_t database, uint32_t first, uint32_t count, uint32_t slots);

/* A new batch, all padding. */
tc_write_view write_request(stage *on, uint32_t database, uint32_t count, uint32_t least_steps);
tc_scan *read_request(stage *on, uint32_t count, uint32_t window_class);

/* Of the last reply, which is to a read. */
const uint64_t *reply_flags(const stage *on);
const tc_row *reply_rows(const stage *on);

/* The two bitmaps are of `words` each. */
tc_drop_view drop_request(stage *on, uint32_t words);
/* Expires what lies before `cutoff` in the `tiers` finest tiers, which also saves a snapshot. */
void expire_before(stage *on, int64_t cutoff, uint32_t tiers);

#endif
