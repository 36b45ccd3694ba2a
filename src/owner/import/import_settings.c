#include "owner/import/import_settings.h"

#include "owner/codec/line_protocol.h"
#include "owner/text/number.h"

#include <ctype.h>

const tc_import_option tc_import_options[] = {
    {"measurement", "NAME", "the measurement (default for CSV: the file's name)"},
    {"tag", "COLUMN", "a column that tells series apart; repeatable"},
    {"time", "COLUMN", "the column with the time; repeat it if the time is split"},
    {"ignore", "COLUMN", "a column to leave out; repeatable"},
    {"type", "COLUMN=TYPE",
     "a field's type: float, integer, boolean, string, h:mm or m:ss; repeatable"},
    {"tz", "ZONE", "the zone of times without an offset, such as Europe/Paris (default: UTC)"},
    {"date-order", "dmy|mdy|ymd", "how to read 01/02/03"},
    {"precision", "UNIT", "the unit of numeric times: ns, us, ms, s, m, h or excel"},
    {"start", "TIME", "the moment from which times count, or the day of times without a date"},
    {"decimal", "point|comma", "the decimal mark"},
    {"missing", "TEXT", "one more mark for a missing value, such as -999; repeatable"},
    {"delimiter", "CHARACTER", "what separates cells: a character, tab or space"},
    {"header", "LINE|none", "the line with the column names"},
    {"columns", "NAME,...", "names for the columns, in place of the header's"},
    {"encoding", "NAME", "the text's encoding, such as windows-1251"},
    {"format", "FORMAT", "csv, annotated-csv, line-protocol or json"},
    {"bad-rows", "stop|skip",
     "refuse a file with an unreadable row (default), or leave the row out"},
    {"overlap", "skip|add", "leave out, or add, points at times that a series already holds"},
    {0},
};

static const char *const type_names[] = {"float", "integer", "boolean", "string", NULL};

/* From 1, or 0. */
static uint32_t position_in(const char *const *words, const char *word)
{
    for (uint32_t i = 0; words[i] != NULL; i++)
        if (strcmp(words[i], word) == 0)
            return i + 1;
    return 0;
}

#define POSITION(word, ...) position_in((const char *const[]){__VA_ARGS__, NULL}, word)

const char *tc_import_type_name(tc_field_type type)
{
    return type_names[type == TC_FIELD_UNSIGNED ? TC_FIELD_INTEGER : type];
}

bool tc_import_type_parse(const char *name, tc_field_type *type)
{
    const uint32_t position = position_in(type_names, name);
    *type = (tc_field_type)(position - (position > 0));
    return position > 0;
}

static bool read_delimiter(const char *value, char *delimiter)
{
    const uint32_t named = POSITION(value, "tab", "\\t", "space", "comma", "semicolon");
    *delimiter = (char)(named > 0 ? "\t\t ,;"[named - 1] : value[0]);
    const bool single = value[0] != '\0' && value[1] == '\0';
    return named > 0 || (single && value[0] != '"' &&
                         (ispunct((uint8_t)value[0]) || isblank((uint8_t)value[0])));
}

static bool read_header(const char *value, tc_import_settings *settings)
{
    const char *end = value + strlen(value);
    settings->header_line = 0;
    settings->has_no_header = strcmp(value, "none") == 0;
    return settings->has_no_header ||
           (tc_unsigned_scan(value, end, &settings->header_line) == end &&
            settings->header_line > 0);
}

static bool is_valid_type_choice(const char *value)
{
    const char *equals = strrchr(value, '=');
    tc_field_type type = TC_FIELD_FLOAT;
    return equals != NULL &&
           (tc_import_type_parse(equals + 1, &type) || POSITION(equals + 1, "h:mm", "m:ss") > 0);
}

/* The options that take one of a few words. */
static bool read_keyword(tc_import_settings *settings, const char *name, const char *value)
{
    uint32_t position = 0;
    if (strcmp(name, "format") == 0) {
        position = POSITION(value, "csv", "annotated-csv", "line-protocol", "json");
        settings->format = (tc_import_format)position;
    } else if (strcmp(name, "overlap") == 0) {
        position = POSITION(value, "skip", "add");
        settings->overlap = (tc_overlap_rule)position;
    } else if (strcmp(name, "date-order") == 0) {
        position = POSITION(value, "dmy", "mdy", "ymd");
        settings->order = (tc_date_order)(position - (position > 0));
        settings->has_order = true;
    } else if (strcmp(name, "decimal") == 0) {
        position = POSITION(value, "point", ".", "comma", ",");
        settings->decimal_mark = position <= 2 ? '.' : ',';
    } else if (strcmp(name, "bad-rows") == 0) {
        position = POSITION(value, "stop", "skip");
        settings->skips_bad_rows = position == 2;
    }
    return position > 0;
}

static bool read_choice(tc_import_settings *settings, const char *name, const char *value)
{
    const char **const texts[] = {&settings->measurement, &settings->encoding,
                                  &settings->column_names, &settings->zone_name, &settings->start};
    const uint32_t text = POSITION(name, "measurement", "encoding", "columns", "tz", "start");
    if (text > 0)
        *texts[text - 1] = value;
    /* iconv reads what follows a slash as permission to drop or change characters. */
    if (strcmp(name, "encoding") == 0 && strchr(value, '/') != NULL)
        return false;
    tc_time_parts parts;
    if (strcmp(name, "start") == 0)
        return tc_time_parts_scan(tc_slice_of(value), &parts) && parts.date_count == 3;
    if (text > 0 || POSITION(name, "tag", "time", "ignore", "missing") > 0)
        return value[0] != '\0' && tc_utf8_valid_length(value, strlen(value)) == strlen(value);
    if (strcmp(name, "type") == 0)
        return is_valid_type_choice(value);
    if (strcmp(name, "delimiter") == 0)
        return read_delimiter(value, &settings->delimiter);
    if (strcmp(name, "header") == 0)
        return read_header(value, settings);
    if (strcmp(name, "precision") != 0)
        return read_keyword(settings, name, value);
    settings->unit = TC_SPREADSHEET_DAYS;
    return strcmp(value, "excel") == 0 || tc_precision_parse(value, &settings->unit);
}

static tc_status fail_choice(const tc_import_choice *choice, tc_error *error)
{
    for (const tc_import_option *option = tc_import_options; option->name != NULL; option++)
        if (strcmp(option->name, choice->name) == 0)
            return tc_fail(error, TC_ERR_USAGE, "--%s takes %s, not '%s' (%s)", option->name,
                           option->placeholder, tc_excerpt_of_name(choice->value).text,
                           option->help);
    return tc_fail(error, TC_ERR_USAGE, "unknown option '%s'",
                   tc_excerpt_of_name(choice->name).text);
}

tc_status tc_import_settings_read(tc_import_settings *settings, const tc_import_choice *choices,
                                  size_t count, tc_error *error)
{
    *settings = (tc_import_settings){.choices = choices, .choice_count = count};
    for (size_t i = 0; i < count; i++)
        if (!read_choice(settings, choices[i].name, choices[i].value))
            return fail_choice(&choices[i], error);
    if (settings->zone_name != NULL &&
        tc_zone_open(settings->zone_name, &settings->zone, error) != TC_OK)
        return tc_fail(error, TC_ERR_USAGE,
                       "--tz takes a zone such as Europe/Paris or +05:30, not '%s'",
                       tc_excerpt_of_name(settings->zone_name).text);
    return TC_OK;
}

void tc_import_settings_free(tc_import_settings *settings)
{
    tc_zone_close(settings->zone);
    settings->zone = NULL;
}

const char *tc_import_settings_next(const tc_import_settings *settings, const char *option,
                                    size_t *position)
{
    while (*position < settings->choice_count) {
        const tc_import_choice *choice = &settings->choices[(*position)++];
        if (strcmp(choice->name, option) == 0)
            return choice->value;
    }
    return NULL;
}
