#include "owner/gateway/routes/logins.h"

#include "common/base/memory.h"
#include "common/summary/settings.h"
#include "owner/gateway/bounds.h"

#include <netinet/in.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    REMEMBERED_SOURCES = 1024,
    SECRET_WORDS = 16
};

typedef struct {
    tc_login_source source;
    int64_t paid_off;             /* when its failures are forgotten, at one a second */
    uint64_t shown[SECRET_WORDS]; /* a bit for each secret; past 1,024 they share bits */
} source_record;

struct tc_logins {
    pthread_mutex_t mutex;
    size_t count;
    source_record records[REMEMBERED_SOURCES];
    atomic_size_t sleepers;
};

tc_login_source tc_login_source_of(int32_t socket)
{
    union {
        struct sockaddr any;
        struct sockaddr_in four;
        struct sockaddr_in6 six;
    } peer = {.six = {0}};
    socklen_t length = sizeof peer;
    tc_login_source source = {0};
    if (getpeername(socket, &peer.any, &length) != 0)
        return source;
    if (peer.any.sa_family == AF_INET)
        memcpy(source.bytes + sizeof source - sizeof peer.four.sin_addr, &peer.four.sin_addr,
               sizeof peer.four.sin_addr);
    else
        memcpy(source.bytes, &peer.six.sin6_addr,
               IN6_IS_ADDR_V4MAPPED(&peer.six.sin6_addr) ? sizeof source : sizeof source / 2);
    return source;
}

tc_logins *tc_logins_create(void)
{
    tc_logins *logins = tc_alloc(1, sizeof *logins);
    (void)pthread_mutex_init(&logins->mutex, NULL);
    return logins;
}

void tc_logins_destroy(tc_logins *logins)
{
    (void)pthread_mutex_destroy(&logins->mutex);
    free(logins);
}

/* A full table forgets the source that owes least. */
static source_record *record_for(tc_logins *logins, tc_login_source source)
{
    source_record *spare = logins->records;
    for (source_record *next = logins->records; next < logins->records + logins->count; next++) {
        if (memcmp(&next->source, &source, sizeof source) == 0)
            return next;
        spare = next->paid_off < spare->paid_off ? next : spare;
    }
    if (logins->count < REMEMBERED_SOURCES)
        spare = &logins->records[logins->count++];
    *spare = (source_record){.source = source};
    return spare;
}

static int64_t take_turn(source_record *record, size_t secret, int64_t now)
{
    uint64_t *shown = &record->shown[secret / 64 % SECRET_WORDS];
    const uint64_t bit = secret == TC_WRONG_SECRET ? 0 : (uint64_t)1 << secret % 64;
    if ((*shown & bit) != 0)
        return 0;
    const int64_t debt = record->paid_off > now ? record->paid_off - now : 0;
    const int64_t wait = debt - (TC_FREE_FAILED_LOGINS - 1) * TC_SECOND;
    if (wait > TC_LOGIN_WAIT_SECONDS * TC_SECOND)
        return -1;
    *shown |= bit;
    if (secret == TC_WRONG_SECRET)
        record->paid_off = now + debt + TC_SECOND;
    return wait > 0 ? wait : 0;
}

int64_t tc_logins_take_turn(tc_logins *logins, tc_login_source source, size_t secret, int64_t now)
{
    (void)pthread_mutex_lock(&logins->mutex);
    const int64_t wait = take_turn(record_for(logins, source), secret, now);
    (void)pthread_mutex_unlock(&logins->mutex);
    return wait;
}

bool tc_logins_await_turn(tc_logins *logins, int64_t wait)
{
    if (wait <= 0)
        return wait == 0;
    const bool may_sleep = ++logins->sleepers <= TC_MAX_WAITING_LOGINS;
    if (may_sleep)
        (void)nanosleep(&(struct timespec){wait / TC_SECOND, wait % TC_SECOND}, NULL);
    logins->sleepers--;
    return may_sleep;
}
