/* What the taint, trace and transcript checks run. To cover new code, add steps to a workload, or a
 * row to the table in workloads.c. Draw every secret from the stage, and let no size class depend
 * on what is drawn. Replies must steer nothing: the trace check garbles them. */
#ifndef TC_CHECKS_WORKLOADS_H
#define TC_CHECKS_WORKLOADS_H

#include "checks/stage.h"

typedef struct {
    const char *name;
    void (*play)(stage *on);
} workload;

/* The last has no name. */
extern const workload workloads[];

/* The name "all" plays each in turn. */
void workload_play(const char *name, uint64_t secret, stage_hooks hooks);

#endif
