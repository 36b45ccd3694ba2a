#include "owner/import/guess/archive.h"

#include <inttypes.h>

enum {
    HEAD_BYTES = 4096,
    MAX_XML_MEMBERS = 16
};

static void close_zip(tc_zip **zip)
{
    tc_zip_close(*zip);
}

static bool has_ending(const char *name, const char *ending)
{
    return strlen(name) >= strlen(ending) &&
           tc_slice_is(tc_slice_of(name + strlen(name) - strlen(ending)), ending);
}

/* Not a folder, nor what macOS adds. */
static bool is_content(const char *name)
{
    return !has_ending(name, "/") && !has_ending(name, ".DS_Store") &&
           !tc_slice_starts_with(tc_slice_of(name), "__MACOSX/");
}

/* Its name follows the phone's language. */
static tc_status holds_health_data(tc_zip *zip, uint64_t member, bool *holds, tc_error *error)
{
    uint8_t head[HEAD_BYTES];
    size_t length = 0;
    TC_TRY(tc_zip_start(zip, member, error));
    TC_TRY(tc_zip_read(zip, head, sizeof head, &length, error));
    *holds = memmem(head, length, "<HealthData", strlen("<HealthData")) != NULL ||
             memmem(head, length, "DOCTYPE HealthData", strlen("DOCTYPE HealthData")) != NULL;
    return TC_OK;
}

static tc_status choose(tc_zip *zip, uint64_t *chosen, tc_error *error)
{
    uint64_t count = 0, tried = 0;
    for (uint64_t member = 0; member < tc_zip_count(zip); member++) {
        const char *name = tc_zip_name(zip, member);
        if (strcmp(name, "[Content_Types].xml") == 0 || strcmp(name, "mimetype") == 0)
            return tc_fail(error, TC_ERR_INPUT, "the file is a workbook; save it as CSV");
        if (!is_content(name))
            continue;
        bool is_health = false;
        if (has_ending(name, ".xml") && tried++ < MAX_XML_MEMBERS)
            TC_TRY(holds_health_data(zip, member, &is_health, error));
        *chosen = member;
        if (is_health)
            return TC_OK;
        count++;
    }
    return count == 1 ? TC_OK
                      : tc_fail(error, TC_ERR_INPUT,
                                "the zip archive holds %" PRIu64
                                " files; unpack it, and name those to import",
                                count);
}

tc_status tc_archive_choose_member(tc_text_file *file, tc_buffer *name, tc_error *error)
{
    uint8_t magic[4] = {0};
    if (tc_source_size(file->input.source) >= sizeof magic)
        TC_TRY(tc_source_read(file->input.source, 0, magic, sizeof magic, error));
    file->is_zip = memcmp(magic, "PK\3\4", sizeof magic) == 0;
    if (!file->is_zip)
        return TC_OK;
    TC_SCOPED(close_zip) tc_zip *zip = NULL;
    TC_TRY(tc_zip_open(file->input.source, &zip, error));
    TC_TRY(choose(zip, &file->zip_member, error));
    tc_buffer_put_text(name, tc_zip_name(zip, file->zip_member));
    return TC_OK;
}
