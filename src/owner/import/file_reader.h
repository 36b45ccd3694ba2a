/* What turns a file of one format into records. */
#ifndef TC_IMPORT_FILE_READER_H
#define TC_IMPORT_FILE_READER_H

#include "owner/client/interner.h"
#include "owner/codec/record_sink.h"
#include "owner/codec/text_stream.h"
#include "owner/import/import_settings.h"
#include "owner/import/report.h"

typedef struct {
    tc_text_file file;
    tc_import_settings settings;
    const char *default_measurement;
    int64_t now;
    char delimiter; /* of any kind of CSV */
    /* Where a dump sends its records: a database and a policy, each with a NUL. Both are empty in
     * the first. */
    tc_interner places;
    /* Of the pass under way. */
    uint32_t place;
    const char *stage;
    uint64_t line;
    tc_tally bad_rows;
    tc_tally missing_cells; /* unless the reader reports them itself */
} tc_import_job;

typedef struct {
    const char *format_name;
    /* Makes the format's guesses. Sets `state` even if it fails. Where this and `close` are NULL,
     * the state is the job. */
    tc_status (*open)(tc_import_job *job, void **state, tc_error *error);
    /* Yields the same records each time, and keeps the job's line current. */
    tc_status (*read)(void *state, tc_record_sink sink, void *context, tc_error *error);
    /* After a read. */
    void (*describe)(const void *state, tc_buffer *out);
    void (*describe_left_out)(const void *state, tc_buffer *out); /* may be NULL */
    void (*close)(void *state);
    /* These two are NULL where the file declares its types and tags. */
    bool (*type_is_guessed)(const void *state, const char *field);
    bool (*could_be_tag)(const void *state, const char *key);
} tc_file_reader;

extern const tc_file_reader tc_line_file_reader;
extern const tc_file_reader tc_table_file_reader;
extern const tc_file_reader tc_annotated_file_reader;
extern const tc_file_reader tc_exported_file_reader;
extern const tc_file_reader tc_json_file_reader;
extern const tc_file_reader tc_nem12_file_reader;
extern const tc_file_reader tc_apple_health_reader;

/* Whether text begins as a dump of InfluxDB does. */
bool tc_is_dump(tc_slice start);

/* Refuses the file for its current line, or counts the line and succeeds if the user chose so. */
TC_MUST_USE tc_status tc_import_bad_row(tc_import_job *job, tc_error *error, const char *format,
                                        ...) TC_PRINTF(3);

#endif
