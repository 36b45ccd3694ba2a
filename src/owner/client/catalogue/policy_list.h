/* The text of TC_POLICIES_DEFINITION. Each line is one policy:
 *
 *   DURATION SHARD_DURATION REPLICAS IS_DEFAULT NAME
 *
 * The numbers are decimal, and durations are in nanoseconds. */
#ifndef TC_CLIENT_POLICY_LIST_H
#define TC_CLIENT_POLICY_LIST_H

#include "owner/client/databases.h"

TC_MUST_USE tc_status tc_policy_list_write(const tc_retention_policy *policies, size_t count,
                                           tc_buffer *text, tc_error *error);
/* Takes a line, whose name it leaves in `name`. False at the end, or at a malformed line. */
bool tc_policy_list_next(const char **text, tc_retention_policy *policy, tc_buffer *name);

#endif
