#include "owner/cli/grant_text.h"

#include "owner/text/calendar.h"

const char *tc_grant_roles(const tc_grant *grant)
{
    static const char *const names[] = {"none", "read", "write", "read,write"};
    return (grant->roles & TC_ROLE_ADMIN) != 0 ? "admin" : names[grant->roles % TC_ROLE_ADMIN];
}

void tc_grant_put_times(tc_buffer *out, const tc_grant *grant)
{
    const size_t start = out->length;
    char text[TC_TIME_TEXT_BYTES + TC_DURATION_TEXT_BYTES];
    if (grant->from != INT64_MIN) {
        (void)tc_rfc3339_print(grant->from, 0, text);
        tc_buffer_printf(out, "from %s", text);
    }
    if (grant->to != INT64_MAX) {
        (void)tc_rfc3339_print(grant->to + 1, 0, text);
        tc_buffer_printf(out, "%suntil %s", out->length > start ? " " : "", text);
    }
    if (grant->resolution != 0) {
        (void)tc_duration_print(grant->resolution, text);
        tc_buffer_printf(out, "%sin whole windows of %s", out->length > start ? " " : "", text);
    }
}
