/* Padding reads until they look alike. With a pad, every read is a READ and then a READ_POINTS, for
 * one number of series and at least one size class. One of the two is a decoy, which scans nothing
 * and costs the same. */
#ifndef TC_CLIENT_DECOY_H
#define TC_CLIENT_DECOY_H

#include "owner/client/state.h"

/* The most rows or points that one read may ask for, over all its requests. */
#define TC_MAX_PADDED_READ ((uint64_t)1 << 28)

/* 0 without a pad. */
uint32_t tc_pad_class(const tc_client *client);

/* Of each of a read's requests. There are as many as it takes for `scan_class` scans. */
tc_shape tc_read_shape(tc_request_kind kind, uint64_t scan_class, uint32_t extent);

/* Sends nothing without a pad, or where no read can be of points. TC_ERR_STALE leaves the names as
 * they were. */
TC_MUST_USE tc_status tc_send_decoy(tc_client *client, tc_request_kind kind, uint64_t scan_class,
                                    tc_read_report *report, tc_error *error);

#endif
