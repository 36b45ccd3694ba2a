/* What examining a file leaves for writing it. */
#ifndef TC_IMPORT_IMPORT_STATE_H
#define TC_IMPORT_IMPORT_STATE_H

#include "owner/import/file_reader.h"
#include "owner/import/file_stats.h"

/* The records for one database and retention policy. Only a dump has several. */
typedef struct {
    tc_buffer path;      /* where they go; empty if they are left out */
    bool creates_policy; /* the dump named it, and not the user */
    tc_file_stats stats;
    tc_file_stats texts; /* of the strings */
} tc_import_part;

struct tc_import {
    tc_import_request request;
    tc_import_job job;
    const tc_file_reader *reader;
    void *reader_state;
    tc_buffer measurement;
    tc_import_part **parts; /* by the job's place; NULL where it has no records */
    size_t part_capacity;
    uint32_t part_count;
    size_t series; /* in all parts */
    size_t name_bytes;
    tc_buffer report;
};

/* Gives each part its path, by the dump's names and the user's. */
TC_MUST_USE tc_status tc_import_place_parts(tc_import *import, tc_error *error);
/* The part, or NULL if nothing of it is to be written. */
static inline tc_import_part *tc_import_part_at(const tc_import *import, uint32_t place)
{
    tc_import_part *part = import->parts[place];
    return part != NULL && part->path.length > 0 ? part : NULL;
}
/* Appends the report's line on where a dump's part goes, or that it is left out. */
void tc_import_describe_place(const tc_import *import, uint32_t place, tc_buffer *out);
/* Creates the part's database and policy if they are missing and may be made. */
TC_MUST_USE tc_status tc_import_create_place(const tc_import *import, uint32_t place,
                                             tc_client *client, tc_error *error);

/* One pass over the records, under the measurement that the user chose. */
TC_MUST_USE tc_status tc_import_read(tc_import *import, const char *stage, tc_record_sink sink,
                                     void *context, tc_error *error);

#endif
