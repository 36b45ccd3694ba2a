/* Running a store's continuous queries as they fall due. What has run is known only here, so a new
 * schedule begins with each query's latest run. */
#ifndef TC_INFLUXQL_SCHEDULE_H
#define TC_INFLUXQL_SCHEDULE_H

#include "owner/client/client.h"

typedef struct tc_schedule tc_schedule;

tc_schedule *tc_schedule_create(void);
void tc_schedule_destroy(tc_schedule *schedule);

/* Refreshes the names, and makes the runs that are due. A query's own fault goes to standard error.
 * If the store is out of reach this fails, and the runs stay due. */
TC_MUST_USE tc_status tc_schedule_run(tc_schedule *schedule, tc_client *client, int64_t now,
                                      tc_error *error);
/* When the next run is due; INT64_MAX if there is no query. */
int64_t tc_schedule_next(const tc_schedule *schedule);

#endif
