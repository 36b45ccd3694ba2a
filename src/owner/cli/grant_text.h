/* Grants, in words. */
#ifndef TC_CLI_GRANT_TEXT_H
#define TC_CLI_GRANT_TEXT_H

#include "common/base/buffer.h"
#include "common/wire/grant.h"

/* "read", "write", "read,write" or "admin". */
const char *tc_grant_roles(const tc_grant *grant);

/* Appends "from ... until ... in whole windows of ...", or the part of it that applies. */
void tc_grant_put_times(tc_buffer *out, const tc_grant *grant);

#endif
