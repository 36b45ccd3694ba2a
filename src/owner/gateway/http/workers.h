/* Threads that are started as they are needed, up to TC_MAX_WORKERS, and take jobs in order. */
#ifndef TC_GATEWAY_WORKERS_H
#define TC_GATEWAY_WORKERS_H

#include <stdbool.h>

typedef struct tc_workers tc_workers;

/* Lies inside whatever the job is about. */
typedef struct tc_job {
    struct tc_job *next;
} tc_job;

tc_workers *tc_workers_create(void (*run)(tc_job *job));
/* Waits for the running jobs, and forgets the others. */
void tc_workers_destroy(tc_workers *workers);

void tc_workers_submit(tc_workers *workers, tc_job *job);
/* Whether so few are at work that a job may idle without keeping another waiting. */
bool tc_workers_are_spare(tc_workers *workers);

#endif
