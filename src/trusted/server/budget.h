/* How the machine's memory is shared out. All of it is public, and the host's word.
 *
 *     | names and pages | write buffer | working room |      |   the system and   |
 *     |<-------------------- budget ----------------->|      |   other programs   |
 *     |<--------------------------- limit ------------------>|                    |
 *
 * A change that might pass the budget is refused before it is logged. What cannot be refused, such
 * as a load, may go on to the limit, and fails there with an error rather than be killed. */
#ifndef TC_SERVER_BUDGET_H
#define TC_SERVER_BUDGET_H

#include "trusted/server/service.h"

/* For the program itself, connections and their frames, and the scratch of scans and snapshots. */
static inline uint64_t tc_working_room(uint64_t budget)
{
    return budget >> 30 == 0 ? budget / 4 : (uint64_t)256 << 20;
}

/* The least limit of this process's cgroups and those above them, or UINT64_MAX. `root` stands
 * before the paths under /proc and /sys. */
uint64_t tc_cgroup_memory(const char *root);

/* Sets the limit, and a budget within it: by default three quarters of the least of the machine's
 * memory, the cgroup's limit, and the limits on address space and data. */
void tc_budget_fit_machine(tc_service_options *options);

#endif
