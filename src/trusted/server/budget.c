#include "trusted/server/budget.h"

#include "common/base/file.h"
#include "trusted/oblivious/scalar.h"

#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>

#define MAX_FILE_BYTES 65536
/* Address space that libraries, stacks and scratch hold and mostly leave untouched. */
#define IDLE_SPACE_BYTES ((uint64_t)64 << 20)

/* Empty if there is no such file, as under Gramine. */
static const char *text_of(const char *directory, const char *name, tc_buffer *text)
{
    text->length = 0;
    (void)!tc_read_whole_file_in(directory, name, MAX_FILE_BYTES, text, &(tc_error){0});
    return tc_buffer_text(text);
}

uint64_t tc_cgroup_memory(const char *root)
{
    /* For versions 2 and 1: what stands before the group's path, the mount, and the file. */
    static const char *const kinds[][3] = {{"0::", "", "memory.max"},
                                           {":memory:", "/memory", "memory.limit_in_bytes"}};
    TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
    uint64_t least = UINT64_MAX;
    for (size_t i = 0; i < TC_COUNT_OF(kinds); i++) {
        const char *line = strstr(text_of(root, "proc/self/cgroup", &text), kinds[i][0]);
        const char *group = line == NULL ? "" : line + strlen(kinds[i][0]);
        TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
        tc_buffer_printf(&path, "%s/sys/fs/cgroup%s%.*s/", root, kinds[i][1],
                         (int32_t)strcspn(group, "\n"), group);
        /* A container sees its own group at the mount, whatever the path says. */
        for (char *end; (end = strrchr((char *)path.bytes + strlen(root), '/')) != NULL;) {
            *end = '\0';
            const uint64_t limit =
                strtoull(text_of((char *)path.bytes, kinds[i][2], &text), NULL, 10);
            least = limit == 0 ? least : tc_min(least, limit);
        }
    }
    return least;
}

void tc_budget_fit_machine(tc_service_options *options)
{
    struct rlimit space, data;
    struct sysinfo system;
    uint64_t most = tc_cgroup_memory("");
    if (getrlimit(RLIMIT_AS, &space) == 0 && getrlimit(RLIMIT_DATA, &data) == 0)
        most = tc_min(most, tc_min(space.rlim_cur - tc_min(space.rlim_cur / 2, IDLE_SPACE_BYTES),
                                   data.rlim_cur));
    if (sysinfo(&system) != 0)
        system = (struct sysinfo){.totalram = most, .mem_unit = 1};
    if (options->memory_budget == 0)
        options->memory_budget = tc_min(most, system.totalram * system.mem_unit) / 4 * 3;
    options->memory_limit =
        tc_min(most, (system.totalram + system.totalswap) * system.mem_unit) / 8 * 7;
    options->memory_budget = tc_min(options->memory_budget, options->memory_limit);
}
