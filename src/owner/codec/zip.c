#include "owner/codec/zip.h"

#include "common/base/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>
#include <zip.h>

struct tc_zip {
    tc_source *source;
    uint64_t offset;
    zip_error_t problem;
    zip_t *archive;
    zip_file_t *member;
};

static zip_int64_t read_source(tc_zip *zip, void *data, uint64_t length)
{
    tc_error error;
    length = MIN(length, tc_source_size(zip->source) - zip->offset);
    if (tc_source_read(zip->source, zip->offset, data, length, &error) != TC_OK) {
        zip_error_set(&zip->problem, ZIP_ER_READ, EIO);
        return -1;
    }
    zip->offset += length;
    return (zip_int64_t)length;
}

static zip_int64_t serve(void *context, void *data, zip_uint64_t length, zip_source_cmd_t command)
{
    tc_zip *zip = context;
    const uint64_t size = tc_source_size(zip->source);
    switch (command) {
    case ZIP_SOURCE_OPEN:
        zip->offset = 0;
        return 0;
    case ZIP_SOURCE_READ:
        return read_source(zip, data, length);
    case ZIP_SOURCE_SEEK: {
        const zip_int64_t offset =
            zip_source_seek_compute_offset(zip->offset, size, data, length, &zip->problem);
        zip->offset = offset >= 0 ? (uint64_t)offset : zip->offset;
        return offset >= 0 ? 0 : -1;
    }
    case ZIP_SOURCE_TELL:
        return (zip_int64_t)zip->offset;
    case ZIP_SOURCE_STAT:
        zip_stat_init(data);
        ((zip_stat_t *)data)->size = size;
        ((zip_stat_t *)data)->valid |= ZIP_STAT_SIZE;
        return sizeof(zip_stat_t);
    case ZIP_SOURCE_ERROR:
        return zip_error_to_data(&zip->problem, data, length);
    case ZIP_SOURCE_SUPPORTS:
        return ZIP_SOURCE_SUPPORTS_SEEKABLE;
    default:
        return 0;
    }
}

static tc_status fail_zip(zip_error_t *problem, tc_error *error)
{
    return tc_fail(error, TC_ERR_INPUT, "the zip archive or workbook cannot be read: %s",
                   zip_error_strerror(problem));
}

tc_status tc_zip_open(tc_source *source, tc_zip **opened, tc_error *error)
{
    tc_zip *zip = *opened = tc_alloc(1, sizeof *zip);
    zip->source = source;
    zip_error_init(&zip->problem);
    TC_SCOPED(zip_error_fini) zip_error_t problem;
    zip_error_init(&problem);
    zip_source_t *bytes = zip_source_function_create(serve, zip, &problem);
    if (bytes != NULL && (zip->archive = zip_open_from_source(bytes, ZIP_RDONLY, &problem)) != NULL)
        return TC_OK;
    zip_source_free(bytes);
    return fail_zip(&problem, error);
}

void tc_zip_close(tc_zip *zip)
{
    if (zip == NULL)
        return;
    if (zip->member != NULL)
        zip_fclose(zip->member);
    if (zip->archive != NULL)
        zip_discard(zip->archive);
    zip_error_fini(&zip->problem);
    free(zip);
}

uint64_t tc_zip_count(const tc_zip *zip)
{
    return (uint64_t)zip_get_num_entries(zip->archive, 0);
}

const char *tc_zip_name(const tc_zip *zip, uint64_t member)
{
    const char *name = zip_get_name(zip->archive, member, ZIP_FL_ENC_GUESS);
    return name != NULL ? name : "";
}

tc_status tc_zip_start(tc_zip *zip, uint64_t member, tc_error *error)
{
    if (zip->member != NULL)
        zip_fclose(zip->member);
    zip->member = zip_fopen_index(zip->archive, member, 0);
    return zip->member != NULL ? TC_OK : fail_zip(zip_get_error(zip->archive), error);
}

tc_status tc_zip_read(tc_zip *zip, uint8_t *out, size_t capacity, size_t *produced, tc_error *error)
{
    const zip_int64_t length = zip_fread(zip->member, out, capacity);
    *produced = length > 0 ? (size_t)length : 0;
    return length >= 0 ? TC_OK : fail_zip(zip_file_get_error(zip->member), error);
}

uint64_t tc_zip_offset(const tc_zip *zip)
{
    return zip->offset;
}
