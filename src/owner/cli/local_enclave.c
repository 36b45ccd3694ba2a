#include "owner/cli/local_enclave.h"

#include "common/base/buffer.h"
#include "common/base/file.h"
#include "common/base/memory.h"
#include "common/transport/socket.h"
#include "owner/cli/processes.h"
#include "owner/cli/rendezvous.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    LONGEST_PAUSE_SECONDS = 8,
    /* A run this long was no failure to start, so the next one begins at once. */
    HEALTHY_RUN_MS = 5000,
};

struct tc_local_enclave {
    tc_buffer program;
    const char *store;
    const char *memory;
    bool supervised;
    pthread_t supervisor;
    int32_t rendezvous; /* -1 until it is advertised */
    pthread_t advertiser;
    pthread_mutex_t lock; /* of what follows */
    pthread_cond_t changed;
    pid_t child;                    /* 0 while there is none */
    char address[TC_ADDRESS_BYTES]; /* empty while it does not listen */
    bool has_listened;
    bool stopping;
    bool has_died;
    bool has_failed; /* the last time that it ended */
};

/* Returns the child's standard output, or NULL. */
static FILE *spawn(tc_local_enclave *enclave)
{
    int32_t ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return NULL;
    const char *program = (const char *)enclave->program.bytes;
    const char *words[] = {
        program,         "--store",  enclave->store, "--platform",
        "simulated",     "--listen", "127.0.0.1:0",  enclave->memory != NULL ? "--memory" : NULL,
        enclave->memory, NULL};
    const pid_t child = tc_spawn(words, ends[1], -1);
    (void)close(ends[1]);
    if (child < 0) {
        (void)close(ends[0]);
        return NULL;
    }
    enclave->child = child;
    FILE *output = fdopen(ends[0], "r");
    if (output == NULL)
        tc_panic("out of memory");
    return output;
}

/* Until the output ends, which is when the child does. */
static void follow(tc_local_enclave *enclave, FILE *output)
{
    static const char greeting[] = "listening on ";
    char line[sizeof greeting - 1 + TC_ADDRESS_BYTES];
    while (fgets(line, sizeof line, output) != NULL) {
        if (strncmp(line, greeting, strlen(greeting)) != 0)
            continue;
        line[strcspn(line, "\n")] = '\0';
        pthread_mutex_lock(&enclave->lock);
        memcpy(enclave->address, line + strlen(greeting), sizeof enclave->address);
        enclave->has_listened = true;
        pthread_cond_broadcast(&enclave->changed);
        pthread_mutex_unlock(&enclave->lock);
    }
    (void)fclose(output);
}

/* With the lock, which it lets go meanwhile. */
static void run_once(tc_local_enclave *enclave)
{
    FILE *output = spawn(enclave);
    if (output == NULL) {
        perror("timeclave up: cannot start the enclave");
        enclave->has_failed = true;
        return;
    }
    pthread_mutex_unlock(&enclave->lock);
    follow(enclave, output);
    pthread_mutex_lock(&enclave->lock);
    enclave->address[0] = '\0';
    int32_t ending = 0;
    while (waitpid(enclave->child, &ending, 0) < 0 && errno == EINTR)
        continue;
    enclave->child = 0;
    enclave->has_died |= !enclave->stopping;
    /* One that is only just starting does not catch the signal yet. */
    enclave->has_failed = !enclave->stopping ||
                          (ending != 0 && !(WIFSIGNALED(ending) && WTERMSIG(ending) == SIGTERM));
    if (enclave->has_listened && enclave->has_failed)
        (void)fprintf(stderr, "timeclave up: the enclave ended with %s %d%s\n",
                      WIFSIGNALED(ending) ? "signal" : "status",
                      WIFSIGNALED(ending) ? WTERMSIG(ending) : WEXITSTATUS(ending),
                      enclave->stopping ? "" : "; starting it again");
}

static void pause_for(tc_local_enclave *enclave, time_t seconds)
{
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += seconds;
    while (!enclave->stopping &&
           pthread_cond_timedwait(&enclave->changed, &enclave->lock, &until) == 0)
        continue;
}

/* The child's death signal is tied to the thread that forked it, so one thread forks them all. */
static void *supervise(void *context)
{
    tc_local_enclave *enclave = context;
    pthread_mutex_lock(&enclave->lock);
    for (time_t pause = 0; !enclave->stopping;) {
        const int64_t start = tc_clock_ms();
        run_once(enclave);
        enclave->stopping |= !enclave->has_listened;
        pause = tc_clock_ms() - start > HEALTHY_RUN_MS ? 0 : pause;
        pause_for(enclave, pause);
        pause += pause < LONGEST_PAUSE_SECONDS;
    }
    pthread_cond_broadcast(&enclave->changed);
    pthread_mutex_unlock(&enclave->lock);
    return NULL;
}

tc_status tc_local_enclave_start(const char *store, const char *memory, tc_local_enclave **started,
                                 tc_error *error)
{
    tc_local_enclave *enclave = *started = tc_alloc(1, sizeof *enclave);
    enclave->store = store;
    enclave->memory = memory;
    enclave->rendezvous = -1;
    pthread_mutex_init(&enclave->lock, NULL);
    pthread_cond_init(&enclave->changed, NULL);
    TC_TRY(tc_find_sibling("timeclave-enclave", &enclave->program, error));
    enclave->supervised = pthread_create(&enclave->supervisor, NULL, supervise, enclave) == 0;

    pthread_mutex_lock(&enclave->lock);
    while (enclave->supervised && !enclave->has_listened && !enclave->stopping)
        pthread_cond_wait(&enclave->changed, &enclave->lock);
    const bool listens = enclave->has_listened;
    pthread_mutex_unlock(&enclave->lock);
    return listens ? TC_OK : tc_fail(error, TC_ERR_UNAVAILABLE, "the enclave did not start");
}

static void read_address(void *context, char address[TC_ADDRESS_BYTES])
{
    tc_local_enclave *enclave = context;
    pthread_mutex_lock(&enclave->lock);
    (void)snprintf(address, TC_ADDRESS_BYTES, "%s", enclave->address);
    pthread_mutex_unlock(&enclave->lock);
}

static tc_status dial(void *enclave, const char *ignored, tc_channel **channel, tc_error *error)
{
    (void)ignored;
    char address[TC_ADDRESS_BYTES];
    read_address(enclave, address);
    return tc_dial_local_enclave(address, channel, error);
}

tc_dialer tc_local_enclave_dialer(tc_local_enclave *enclave)
{
    return (tc_dialer){dial, enclave};
}

static void *answer_commands(void *context)
{
    tc_local_enclave *enclave = context;
    while (tc_rendezvous_answer(enclave->rendezvous, read_address, enclave))
        continue;
    return NULL;
}

bool tc_local_enclave_advertise(tc_local_enclave *enclave)
{
    if (enclave->rendezvous >= 0)
        return true;
    enclave->rendezvous = tc_rendezvous_listen(enclave->store);
    if (enclave->rendezvous < 0)
        return false;
    if (pthread_create(&enclave->advertiser, NULL, answer_commands, enclave) != 0)
        tc_panic("cannot start a thread");
    return true;
}

bool tc_local_enclave_has_died(tc_local_enclave *enclave)
{
    pthread_mutex_lock(&enclave->lock);
    const bool has_died = enclave->has_died;
    pthread_mutex_unlock(&enclave->lock);
    return has_died;
}

tc_status tc_local_enclave_stop(tc_local_enclave *enclave, tc_error *error)
{
    if (enclave->rendezvous >= 0) {
        (void)shutdown(enclave->rendezvous, SHUT_RDWR);
        pthread_join(enclave->advertiser, NULL);
        (void)close(enclave->rendezvous);
        enclave->rendezvous = -1;
    }
    pthread_mutex_lock(&enclave->lock);
    enclave->stopping = true;
    if (enclave->child > 0)
        (void)kill(enclave->child, SIGTERM);
    pthread_cond_broadcast(&enclave->changed);
    pthread_mutex_unlock(&enclave->lock);
    if (enclave->supervised)
        pthread_join(enclave->supervisor, NULL);
    enclave->supervised = false;
    return enclave->has_failed ? tc_fail(error, TC_ERR_UNAVAILABLE, "the enclave failed") : TC_OK;
}

void tc_local_enclave_free(tc_local_enclave **running)
{
    tc_local_enclave *enclave = *running;
    if (enclave == NULL)
        return;
    (void)!tc_local_enclave_stop(enclave, &(tc_error){0});
    tc_buffer_free(&enclave->program);
    free(enclave);
}
