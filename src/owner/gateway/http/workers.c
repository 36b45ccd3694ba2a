#include "owner/gateway/http/workers.h"

#include "common/base/memory.h"
#include "owner/gateway/bounds.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

struct tc_workers {
    void (*run)(tc_job *job);
    pthread_mutex_t lock;
    pthread_cond_t changed;
    tc_job *first;
    tc_job **end;
    atomic_uint_fast32_t unfinished;
    bool stopping;
    uint32_t thread_count;
    pthread_t threads[TC_MAX_WORKERS];
};

static tc_job *next_job(tc_workers *workers)
{
    pthread_mutex_lock(&workers->lock);
    while (workers->first == NULL && !workers->stopping)
        pthread_cond_wait(&workers->changed, &workers->lock);
    tc_job *job = workers->stopping ? NULL : workers->first;
    if (job != NULL) {
        workers->first = job->next;
        if (workers->first == NULL)
            workers->end = &workers->first;
    }
    pthread_mutex_unlock(&workers->lock);
    return job;
}

static void *work(void *context)
{
    tc_workers *workers = context;
    for (tc_job *job = next_job(workers); job != NULL; job = next_job(workers)) {
        workers->run(job);
        workers->unfinished--;
    }
    return NULL;
}

tc_workers *tc_workers_create(void (*run)(tc_job *job))
{
    tc_workers *workers = tc_alloc(1, sizeof *workers);
    workers->run = run;
    workers->end = &workers->first;
    pthread_mutex_init(&workers->lock, NULL);
    pthread_cond_init(&workers->changed, NULL);
    return workers;
}

void tc_workers_destroy(tc_workers *workers)
{
    pthread_mutex_lock(&workers->lock);
    workers->stopping = true;
    pthread_mutex_unlock(&workers->lock);
    pthread_cond_broadcast(&workers->changed);
    for (uint32_t i = 0; i < workers->thread_count; i++)
        pthread_join(workers->threads[i], NULL);
    pthread_cond_destroy(&workers->changed);
    pthread_mutex_destroy(&workers->lock);
    free(workers);
}

void tc_workers_submit(tc_workers *workers, tc_job *job)
{
    job->next = NULL;
    pthread_mutex_lock(&workers->lock);
    *workers->end = job;
    workers->end = &job->next;
    /* Where the system refuses another thread, the job waits for one of those that exist. */
    if (++workers->unfinished > workers->thread_count && workers->thread_count < TC_MAX_WORKERS &&
        pthread_create(&workers->threads[workers->thread_count], NULL, work, workers) == 0)
        workers->thread_count++;
    if (workers->thread_count == 0)
        tc_panic("cannot start a thread");
    pthread_mutex_unlock(&workers->lock);
    pthread_cond_signal(&workers->changed);
}

bool tc_workers_are_spare(tc_workers *workers)
{
    return workers->unfinished < TC_MAX_WORKERS / 8;
}
