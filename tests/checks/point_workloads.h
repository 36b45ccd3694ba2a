/* The workloads whose stores keep points. See workloads.h. */
#ifndef TC_CHECKS_POINT_WORKLOADS_H
#define TC_CHECKS_POINT_WORKLOADS_H

#include "checks/stage.h"

void play_brief_points(stage *on);
void play_kept_points(stage *on);
void play_replaced_points(stage *on);
void play_large_write(stage *on);
void play_buffered_writes(stage *on);
void play_shares(stage *on);
void play_late_flushes(stage *on);
void play_policies(stage *on);
void play_low_thresholds(stage *on);

#endif
