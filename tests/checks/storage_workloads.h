/* The workloads in which a store comes from somewhere else: a stream, a crash, or a release. */
#ifndef TC_CHECKS_STORAGE_WORKLOADS_H
#define TC_CHECKS_STORAGE_WORKLOADS_H

#include "checks/stage.h"

void play_followers(stage *on);
void play_restores(stage *on);
void play_upgrades(stage *on);

#endif
