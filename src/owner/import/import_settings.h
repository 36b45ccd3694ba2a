/* The user's choices for an import, checked. Zero means that there is none, so the import guesses.
 */
#ifndef TC_IMPORT_IMPORT_SETTINGS_H
#define TC_IMPORT_IMPORT_SETTINGS_H

#include "owner/import/cell_time.h"
#include "owner/import/import.h"
#include "owner/text/zone.h"

typedef enum {
    TC_FORMAT_GUESS,
    TC_FORMAT_CSV,
    TC_FORMAT_ANNOTATED_CSV,
    TC_FORMAT_LINE_PROTOCOL,
    TC_FORMAT_JSON
} tc_import_format;

typedef enum {
    TC_OVERLAP_STOP,
    TC_OVERLAP_SKIP,
    TC_OVERLAP_ADD
} tc_overlap_rule;

typedef struct {
    const tc_import_choice *choices;
    size_t choice_count;
    tc_import_format format;
    tc_overlap_rule overlap;
    const char *measurement;
    const char *encoding;
    const char *column_names;
    const char *zone_name;
    const char *start;
    tc_zone *zone;
    int64_t unit; /* of numeric times: nanoseconds, or TC_SPREADSHEET_DAYS */
    tc_date_order order;
    bool has_order;
    char delimiter;
    char decimal_mark;
    uint64_t header_line;
    bool has_no_header;
    bool skips_bad_rows;
} tc_import_settings;

/* Free the settings even if this fails. */
TC_MUST_USE tc_status tc_import_settings_read(tc_import_settings *settings,
                                              const tc_import_choice *choices, size_t count,
                                              tc_error *error);
void tc_import_settings_free(tc_import_settings *settings);

/* The values of an option that may be repeated, then NULL. `position` starts at 0. */
const char *tc_import_settings_next(const tc_import_settings *settings, const char *option,
                                    size_t *position);

/* float, integer, boolean or string. */
const char *tc_import_type_name(tc_field_type type);
bool tc_import_type_parse(const char *name, tc_field_type *type);

#endif
