/* Slows the guessing of secrets. Any thread may call it.
 *
 * Each address has a few failed logins free, and after those one a second. Its logins then wait
 * their turn, the right ones too, or a right guess would stand out by its speed. But clients can
 * share an address, so a secret that has been shown from an address never waits there again. */
#ifndef TC_GATEWAY_LOGINS_H
#define TC_GATEWAY_LOGINS_H

#include "owner/gateway/routes/guard.h"

typedef struct tc_logins tc_logins;

/* An IPv4 address, or the first half of an IPv6 address, since one client can choose the rest. */
typedef struct {
    uint8_t bytes[16];
} tc_login_source;

tc_login_source tc_login_source_of(int32_t socket);

tc_logins *tc_logins_create(void);
void tc_logins_destroy(tc_logins *logins);

/* Notes a login that showed `secret`, which may be TC_WRONG_SECRET. Returns the nanoseconds until
 * its turn, or -1 if that is too far off, and it must be refused whatever it showed. `now` is from
 * a steady clock. */
int64_t tc_logins_take_turn(tc_logins *logins, tc_login_source source, size_t secret, int64_t now);
/* Sleeps until the turn. False at once if there is none, or too many threads are asleep here. */
bool tc_logins_await_turn(tc_logins *logins, int64_t wait);

#endif
