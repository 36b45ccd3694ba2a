#include "owner/client/databases.h"

#include <string.h>

const char *tc_path_join(const char *database, const char *policy, tc_buffer *path)
{
    path->length = 0;
    tc_buffer_put_text(path, database);
    if (policy != NULL && *policy != '\0')
        tc_buffer_printf(path, TC_POLICY_MARK "%s", policy);
    return tc_buffer_text(path);
}

size_t tc_path_database_length(const char *path)
{
    return strcspn(path, TC_POLICY_MARK);
}

const char *tc_path_policy(const char *path)
{
    const char *mark = path + tc_path_database_length(path);
    return mark + (*mark != '\0');
}
