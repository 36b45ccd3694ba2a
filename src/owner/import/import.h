/* Importing one file: examine all of it, then write it. Nothing here
 * prints. Messages and reports quote the file's text, without its control characters, and name
 * options as the command line spells them. */
#ifndef TC_IMPORT_IMPORT_H
#define TC_IMPORT_IMPORT_H

#include "common/base/buffer.h"
#include "owner/client/client.h"
#include "owner/codec/source.h"

/* The options that override guesses: measurement, tag, tz, overlap and so on. All take a value. */
typedef struct {
    const char *name;
    const char *placeholder;
    const char *help;
} tc_import_option;

/* Ends with {0}. */
extern const tc_import_option tc_import_options[];

/* An option as the user gave it. Some may be given several times. */
typedef struct {
    const char *name;
    const char *value;
} tc_import_choice;

/* Everything that it points to must outlast the import. */
typedef struct {
    tc_source *source;
    const char *file_name; /* names a CSV's measurement; NULL if there is none */
    /* NULL for those that a dump names, or else for the defaults. */
    const char *database;
    const char *policy;
    const tc_import_choice *choices;
    size_t choice_count;
    uint64_t max_inflated_bytes; /* of a gzip or zip file; 0 for no limit */
    tc_source_progress progress; /* may be NULL */
    void *progress_context;
} tc_import_request;

typedef struct tc_import tc_import;

/* Reads the whole file, and needs no store. TC_ERR_USAGE for a bad choice; TC_ERR_INPUT or
 * TC_ERR_LIMIT for a file that is refused. */
TC_MUST_USE tc_status tc_import_examine(const tc_import_request *request, tc_import **import,
                                        tc_error *error);
/* Takes NULL. */
void tc_import_destroy(tc_import *import);

/* False for a file of strings alone, which not every store can take. */
bool tc_import_has_numbers(const tc_import *import);

/* Appends what was understood, as lines of plain text. */
void tc_import_report(const tc_import *import, tc_buffer *out);

/* Appends a warning if the file is too dense for its points to be kept. Without a client, it is
 * judged for a store with default settings. */
void tc_import_warn_of_density(const tc_import *import, const tc_client *client, tc_buffer *out);

typedef struct {
    tc_write_report report;
    uint64_t overlapping;   /* values left out by the choice overlap=skip */
    bool already_imported;  /* so nothing was written */
    bool rewritten;         /* already imported, but written again since duplicates are replaced */
    bool resumed;           /* an earlier import of this file had been interrupted */
    bool overlap_unchecked; /* the credential may not read */
} tc_import_result;

/* Creates missing databases, and a dump's policies. A conflict of types or tags, or an overlap
 * without the choice "overlap", is TC_ERR_INPUT before anything is written. Where duplicates are
 * replaced, an overlap is refused only if it cannot be replaced. After any other failure, importing
 * the same file again resumes. */
TC_MUST_USE tc_status tc_import_write(tc_import *import, tc_client *client,
                                      tc_import_result *result, tc_error *error);

/* Appends the result, as lines of plain text. */
void tc_import_describe_result(const tc_import_result *result, tc_buffer *out);

#endif
