/* Plays a workload with different secrets, and compares all that is public: the length of each
 * frame and file, and each declassification, with its value unless that is a leaf or opaque. */
#include "checks/classes.h"
#include "checks/host.h"
#include "checks/probe.h"
#include "checks/relay.h"
#include "checks/workloads.h"

#include <glob.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#define SECRETS 6

static tc_buffer transcript;

static void note_label(const char *label, void *bytes, size_t length)
{
    require_class(label, bytes);
    tc_buffer_printf(&transcript, "%s, %zu bytes ", label, length);
    if (strcmp(label, "leaf") == 0)
        tc_buffer_printf(&transcript, "below %zu", (size_t)host.leaf_count);
    else if (!host_is_opaque(label))
        for (size_t i = 0; i < length; i++)
            tc_buffer_printf(&transcript, "%02x", ((const uint8_t *)bytes)[i]);
    tc_buffer_put_u8(&transcript, '\n');
}

static void note_request(const stage *on)
{
    tc_buffer_printf(&transcript, "request %u, %zu bytes; reply, %zu bytes\n", on->kind,
                     on->request.length, on->reply_length);
    tc_buffer_printf(&transcript, "relay, %zu messages, %zu bytes\n", (size_t)relay.messages,
                     (size_t)relay.bytes);
    glob_t files;
    if (glob("*/*", 0, NULL, &files) != 0)
        probe_fail("the store has no files");
    for (size_t i = 0; i < files.gl_pathc; i++) {
        struct stat file;
        if (stat(files.gl_pathv[i], &file) != 0)
            probe_fail("cannot measure %s", files.gl_pathv[i]);
        tc_buffer_printf(&transcript, "%s, %zu bytes\n", files.gl_pathv[i], (size_t)file.st_size);
    }
    globfree(&files);
}

static tc_buffer record(const char *name, uint64_t secret)
{
    transcript = (tc_buffer){0};
    workload_play(name, secret, (stage_hooks){.after_request = note_request});
    return transcript;
}

static size_t compare(const char *left, const char *right)
{
    size_t line = 0;
    for (; *left != '\0' || *right != '\0'; line++) {
        const size_t length = strcspn(left, "\n") + 1;
        if (strncmp(left, right, length) != 0)
            probe_fail("the transcripts differ at line %zu:\n  %.*s\n  %.*s", line + 1,
                       (int32_t)length - 1, left, (int32_t)strcspn(right, "\n"), right);
        left += length;
        right += length;
    }
    return line;
}

void check_transcript(const char *name)
{
    host.observe = note_label;
    host.has_one_thread = true;
    TC_SCOPED(tc_buffer_free) tc_buffer first = record(name, 0);
    size_t lines = 0;
    for (uint64_t secret = 1; secret < SECRETS; secret++) {
        TC_SCOPED(tc_buffer_free) tc_buffer other = record(name, secret);
        lines = compare(tc_buffer_text(&first), tc_buffer_text(&other));
    }
    printf("note %zu lines, %d secrets\n", lines, SECRETS);
}
