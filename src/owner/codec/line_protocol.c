#include "owner/codec/line_protocol.h"

#include "common/base/memory.h"
#include "common/summary/settings.h"
#include "owner/codec/tags.h"
#include "owner/codec/utf8.h"
#include "owner/support/text.h"
#include "owner/text/calendar.h"
#include "owner/text/number.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    FIELD_SLOTS = 2 * TC_MAX_LINE_FIELDS,
    KEPT_KEY_BYTES = 8192
};

struct tc_line_parser {
    const char *next;
    const char *end;
    uint64_t line_number;
    int64_t unit;
    int64_t now;
    tc_tag tags[TC_MAX_LINE_TAGS];
    tc_field fields[TC_MAX_LINE_FIELDS];
    /* A hash table of this line's field keys. An entry is a serial number, which counts the fields
     * of all lines, so that those of earlier lines are vacant without being cleared. */
    uint64_t field_slots[FIELD_SLOTS];
    uint64_t first_serial;
    /* The field keys of the last line that was read in full, which the next is likely to repeat.
     * Their ids count up from the first. */
    struct {
        uint32_t offset;
        uint32_t length;
    } keys[TC_MAX_LINE_FIELDS];
    uint32_t key_count;
    uint64_t first_key_id;
    char kept_keys[KEPT_KEY_BYTES];
    tc_buffer repaired_strings;
    char names[TC_MAX_LINE_BYTES + 8];
};

/* Reading one line. Each step returns NULL, or the problem. */
typedef struct {
    const char *next;
    const char *end;
    char *names; /* where the next unescaped text goes */
    uint32_t hash;
    uint8_t seen; /* the classes of the bytes in names and strings */
    uint64_t inner_line_ends;
} scan;

enum {
    SEPARATOR = 1 << 0,
    EQUALS = 1 << 1,
    CONTROL = 1 << 2,
    LINE_END = 1 << 3,
    BACKSLASH = 1 << 4,
    NOT_ASCII = 1 << 5,
    ENDS_MEASUREMENT = SEPARATOR | CONTROL | LINE_END,
    ENDS_KEY = ENDS_MEASUREMENT | EQUALS,
    ENDS_TAG_VALUE = SEPARATOR | EQUALS | LINE_END,
};

static const uint8_t classes[256] = {
    [0] = LINE_END,    [1 ... 9] = CONTROL,   ['\n'] = LINE_END, [11 ... 12] = CONTROL,
    ['\r'] = LINE_END, [14 ... 31] = CONTROL, [' '] = SEPARATOR, [','] = SEPARATOR,
    ['='] = EQUALS,    ['\\'] = BACKSLASH,    [127] = CONTROL,   [128 ... 255] = NOT_ASCII,
};

bool tc_precision_parse(const char *name, int64_t *unit)
{
    const bool is_default = name == NULL || name[0] == '\0' || strcmp(name, "n") == 0;
    const int64_t length = is_default ? 1 : tc_duration_unit(name, strlen(name));
    if (length == 0 || length > 3600 * TC_SECOND)
        return false;
    *unit = length;
    return true;
}

tc_line_parser *tc_line_parser_create(void)
{
    /* Zeroing all of it would take longer than parsing a small request. */
    tc_line_parser *parser = tc_grow(NULL, &(size_t){0}, sizeof *parser, 1);
    memset(parser->field_slots, 0, sizeof parser->field_slots);
    parser->first_serial = 1;
    parser->key_count = 0;
    parser->repaired_strings = (tc_buffer){0};
    tc_line_parser_start(parser, "", 0, 1, 0);
    return parser;
}

void tc_line_parser_destroy(tc_line_parser *parser)
{
    if (parser != NULL)
        tc_buffer_free(&parser->repaired_strings);
    free(parser);
}

void tc_line_parser_start(tc_line_parser *parser, const char *text, size_t length, int64_t unit,
                          int64_t now)
{
    parser->next = length > 0 ? text : "";
    parser->end = parser->next + length;
    parser->line_number = 1;
    parser->unit = unit;
    parser->now = now - tc_floor_remainder(now, unit);
}

TC_INLINE bool take(scan *line, char expected)
{
    const bool found = line->next < line->end && *line->next == expected;
    line->next += found;
    return found;
}

TC_INLINE bool skip_spaces(scan *line)
{
    const char *start = line->next;
    while (take(line, ' '))
        continue;
    return line->next > start;
}

TC_INLINE bool at_line_end(const scan *line)
{
    const char *next = line->next + (line->next < line->end && *line->next == '\r');
    return next == line->end || *next == '\n';
}

TC_INLINE bool at_value_end(const scan *line)
{
    return (line->next < line->end && (classes[(uint8_t)*line->next] & SEPARATOR) != 0) ||
           at_line_end(line);
}

/* A backslash escapes the punctuation that would end the name, and is otherwise itself. */
TC_INLINE const char *scan_name(scan *line, uint8_t ends)
{
    const char *name = line->names;
    const char *next = line->next;
    char *out = line->names;
    uint32_t hash = 0;
    for (; next < line->end; next++) {
        const uint8_t class = classes[(uint8_t)*next];
        if (class != 0) {
            if ((class & ends) != 0)
                break;
            line->seen |= class;
            next += class == BACKSLASH && next + 1 < line->end &&
                    (classes[(uint8_t)next[1]] & ends & (SEPARATOR | EQUALS)) != 0;
        }
        hash = hash * 33 + (uint8_t)*next;
        *out++ = *next;
    }
    *out = '\0';
    line->names = out + 1;
    line->next = next;
    line->hash = hash;
    return name;
}

TC_INLINE const char *scan_tags(scan *line, tc_tag *tags, uint32_t *count)
{
    for (*count = 0; take(line, ','); ++*count) {
        if (*count == TC_MAX_LINE_TAGS)
            return "more tags than the limit of 256";
        tc_tag *tag = &tags[*count];
        tag->key = scan_name(line, ENDS_KEY);
        if (tag->key[0] == '\0')
            return "missing tag key";
        if (!take(line, '='))
            return "missing tag value";
        tag->value = scan_name(line, ENDS_TAG_VALUE);
        if (tag->value[0] == '\0')
            return "missing tag value";
        if (take(line, '='))
            return "invalid tag format";
    }
    return tc_tags_sort(tags, *count) ? NULL : "duplicate tags";
}

TC_INLINE const char *scan_string(scan *line, tc_field *field)
{
    field->type = TC_FIELD_STRING;
    field->text = line->names;
    while (!take(line, '"')) {
        if (line->next == line->end)
            return "unbalanced quotes";
        const char *next = line->next;
        next += next[0] == '\\' && next + 1 < line->end && (next[1] == '"' || next[1] == '\\');
        line->seen |= classes[(uint8_t)*next];
        line->inner_line_ends += *next == '\n';
        *line->names++ = *next;
        line->next = next + 1;
    }
    field->text_length = (uint32_t)(line->names - field->text);
    *line->names++ = '\0';
    return at_value_end(line) ? NULL : "invalid field format";
}

TC_INLINE const char *scan_boolean(scan *line, tc_field *field)
{
    static const char *const spellings[] = {"f",    "t",     "F",    "T",     "false",
                                            "true", "False", "True", "FALSE", "TRUE"};
    const char *start = line->next;
    while (!at_value_end(line))
        line->next++;
    const size_t length = (size_t)(line->next - start);
    field->type = TC_FIELD_BOOLEAN;
    for (size_t i = 0; i < TC_COUNT_OF(spellings); i++) {
        field->value.bits = i % 2;
        if (strlen(spellings[i]) == length && memcmp(spellings[i], start, length) == 0)
            return NULL;
    }
    return *start == 'n' || *start == 'N' ? "invalid number" : "invalid boolean";
}

TC_INLINE const char *scan_number(scan *line, tc_field *field)
{
    const char *start = line->next;
    const char *stop = start + (*start == '-');
    stop += tc_count_digits(stop, line->end);
    if (stop < line->end && (*stop == 'i' || *stop == 'u')) {
        field->type = *stop == 'i' ? TC_FIELD_INTEGER : TC_FIELD_UNSIGNED;
        if ((*stop == 'i' ? tc_integer_scan(start, stop, &field->value.integer)
                          : tc_unsigned_scan(start, stop, &field->value.bits)) == NULL)
            return tc_is_digit(stop[-1]) ? "unable to parse integer: value out of range"
                                         : "invalid number";
        stop++;
    } else if ((stop = tc_float_scan(start, line->end, &field->value.real)) == NULL) {
        return "invalid number";
    }
    line->next = stop;
    return at_value_end(line) ? NULL : "invalid number";
}

TC_INLINE const char *scan_value(scan *line, tc_field *field)
{
    const char *stop = tc_short_decimal_scan(line->next, line->end, &field->value.real);
    if (stop != NULL) {
        line->next = stop;
        return at_value_end(line) ? NULL : "invalid number";
    }
    if (at_value_end(line))
        return "missing field value";
    if (tc_is_digit(*line->next) || *line->next == '-' || *line->next == '.')
        return scan_number(line, field);
    return take(line, '"') ? scan_string(line, field) : scan_boolean(line, field);
}

/* The place for a key's value. As in InfluxDB, a key given twice keeps its last. */
TC_INLINE tc_field *field_for(tc_line_parser *parser, const char *key, uint32_t hash,
                              uint32_t *count)
{
    uint32_t slot = (hash * 2654435761u >> 16) % FIELD_SLOTS;
    for (; parser->field_slots[slot] >= parser->first_serial; slot = (slot + 1) % FIELD_SLOTS) {
        tc_field *field = &parser->fields[parser->field_slots[slot] - parser->first_serial];
        if (strcmp(field->key, key) == 0)
            return field;
    }
    if (*count == TC_MAX_LINE_FIELDS)
        return NULL;
    parser->field_slots[slot] = parser->first_serial + *count;
    return &parser->fields[(*count)++];
}

/* Only keys that are spelled as they read can be compared with the input. */
static void keep_keys(tc_line_parser *parser, const scan *line, const char *first, uint32_t count)
{
    static _Atomic uint64_t next_id = 1;
    const size_t bytes = (size_t)(line->names - first);
    if ((line->seen & (BACKSLASH | NOT_ASCII)) != 0 || bytes > sizeof parser->kept_keys)
        return;
    memcpy(parser->kept_keys, first, bytes);
    parser->key_count = count;
    parser->first_key_id = atomic_fetch_add_explicit(&next_id, count, memory_order_relaxed);
}

/* False, with the line as it was, unless it has sound values under the kept keys, or under the
 * first few of them. Those keys are known to be valid and distinct. */
TC_INLINE bool scan_repeated_fields(tc_line_parser *parser, scan *line, uint32_t *count)
{
    scan tried = *line;
    for (uint32_t i = 0; i < parser->key_count; i++) {
        const char *key = parser->kept_keys + parser->keys[i].offset;
        const size_t length = parser->keys[i].length;
        if ((size_t)(tried.end - tried.next) <= length || tried.next[length] != '=' ||
            !tc_same_bytes(tried.next, key, length))
            return false;
        tried.next += length + 1;
        parser->fields[i] =
            (tc_field){.key = key, .type = TC_FIELD_FLOAT, .key_id = parser->first_key_id + i};
        if (scan_value(&tried, &parser->fields[i]) != NULL)
            return false;
        if (!take(&tried, ',')) {
            *line = tried;
            *count = i + 1;
            return true;
        }
    }
    return false;
}

TC_INLINE const char *scan_fields(tc_line_parser *parser, scan *line, uint32_t *count)
{
    if (!skip_spaces(line) || at_line_end(line))
        return at_line_end(line) ? "missing fields" : "invalid character in a name";
    if (scan_repeated_fields(parser, line, count))
        return NULL;
    parser->first_serial += TC_MAX_LINE_FIELDS;
    parser->key_count = 0;
    const char *first = line->names;
    const char *problem = NULL;
    do {
        const char *key = scan_name(line, ENDS_KEY);
        if (!take(line, '='))
            return "invalid field format";
        if (key[0] == '\0')
            return "missing field key";
        tc_field *field = field_for(parser, key, line->hash, count);
        if (field == NULL)
            return "more fields than the limit of 4096";
        *field = (tc_field){.key = key, .type = TC_FIELD_FLOAT};
        parser->keys[field - parser->fields].offset = (uint32_t)(key - first);
        parser->keys[field - parser->fields].length = (uint32_t)(line->names - key - 1);
        problem = scan_value(line, field);
    } while (problem == NULL && take(line, ','));
    if (problem == NULL)
        keep_keys(parser, line, first, *count);
    return problem;
}

TC_INLINE const char *scan_time(const tc_line_parser *parser, scan *line, tc_record *record)
{
    skip_spaces(line);
    record->time = parser->now;
    record->has_time = !at_line_end(line);
    if (!record->has_time)
        return NULL;
    int64_t count = 0;
    const char *stop = tc_integer_scan(line->next, line->end, &count);
    if (stop == NULL)
        return "bad timestamp";
    line->next = stop;
    const bool spaced = skip_spaces(line);
    if (!at_line_end(line))
        return spaced ? "point is invalid" : "bad timestamp";
    return tc_time_from_units(count, parser->unit, &record->time)
               ? NULL
               : "time outside range -9223372036854775806 - 9223372036854775806";
}

static bool is_utf8(const char *name)
{
    return tc_utf8_valid_length(name, strlen(name)) == strlen(name);
}

static bool has_utf8_names(const tc_record *record)
{
    bool valid = is_utf8(record->measurement);
    for (uint32_t i = 0; i < record->tag_count; i++)
        valid &= is_utf8(record->tags[i].key) && is_utf8(record->tags[i].value);
    for (uint32_t i = 0; i < record->field_count; i++)
        valid &= is_utf8(record->fields[i].key);
    return valid;
}

static bool has_only_strings(const tc_record *record)
{
    for (uint32_t i = 0; i < record->field_count; i++)
        if (record->fields[i].type != TC_FIELD_STRING)
            return false;
    return true;
}

static void repair_strings(tc_field *fields, uint32_t count, tc_buffer *repaired)
{
    repaired->length = 0;
    for (tc_field *field = fields; field < fields + count; field++) {
        if (field->type != TC_FIELD_STRING)
            continue;
        const size_t start = repaired->length;
        tc_utf8_put_repaired(repaired, field->text, field->text_length);
        field->text_length = (uint32_t)(repaired->length - start);
        tc_buffer_put_u8(repaired, 0);
    }
    /* Only now has the buffer stopped moving. */
    const char *next = (const char *)repaired->bytes;
    for (tc_field *field = fields; field < fields + count; field++) {
        if (field->type != TC_FIELD_STRING)
            continue;
        field->text = next;
        next += field->text_length + 1;
    }
}

TC_INLINE const char *scan_record(tc_line_parser *parser, scan *line, tc_record *record)
{
    *record = (tc_record){.tags = parser->tags, .fields = parser->fields};
    record->measurement = scan_name(line, ENDS_MEASUREMENT);
    if (record->measurement[0] == '\0')
        return "missing measurement";
    const char *problem = scan_tags(line, parser->tags, &record->tag_count);
    if (problem == NULL)
        problem = scan_fields(parser, line, &record->field_count);
    if (problem == NULL)
        problem = scan_time(parser, line, record);
    const size_t used = (size_t)(line->names - parser->names);
    if (problem != NULL || (line->seen & NOT_ASCII) == 0 ||
        tc_utf8_valid_length(parser->names, used) == used)
        return problem;
    /* Repairing names could merge two series. Strings are repaired to save the numbers. */
    if (!has_utf8_names(record) || has_only_strings(record))
        return "invalid UTF-8";
    repair_strings(parser->fields, record->field_count, &parser->repaired_strings);
    return NULL;
}

static const char *find_line_end(const char *text, const char *end)
{
    const char *found = memchr(text, '\n', (size_t)(end - text));
    return found != NULL ? found : end;
}

/* Skips the line ends in a refused line's strings too, so that their text is not read as lines. A
 * string that never closes ends with its line. */
static const char *find_refused_line_end(const char *text, const char *end, uint64_t *line_ends)
{
    bool in_fields = false;
    for (; text < end && *text != '\n'; text++) {
        if (*text == '\\' && text + 1 < end && (text[1] == ' ' || text[1] == '=')) {
            text++;
        } else if (in_fields && *text == '=' && text + 1 < end && text[1] == '"') {
            uint64_t inside = 0;
            const char *close = text + 2;
            for (; close < end && *close != '"'; close++) {
                close += *close == '\\' && close + 1 < end;
                inside += *close == '\n';
            }
            if (close == end)
                return find_line_end(text, end);
            *line_ends += inside;
            text = close;
        } else {
            in_fields |= *text == ' ';
        }
    }
    return text;
}

/* Files that were joined have a byte-order mark in the middle. */
static bool skip_to_record(tc_line_parser *parser)
{
    while (parser->next < parser->end) {
        const char first = *parser->next;
        if (first == '#') {
            parser->next = find_line_end(parser->next, parser->end);
        } else if (first == '\n' || first == '\r' || first == ' ') {
            parser->line_number += first == '\n';
            parser->next++;
        } else if (parser->end - parser->next >= 3 &&
                   memcmp(parser->next, "\xef\xbb\xbf", 3) == 0) {
            parser->next += 3;
        } else {
            return true;
        }
    }
    return false;
}

bool tc_line_parser_next(tc_line_parser *parser, tc_line *line)
{
    if (!skip_to_record(parser))
        return false;
    const char *start = parser->next;
    /* One byte past the limit shows that a line passes it, and bounds what goes to `names`. */
    const size_t reach = MIN((size_t)(parser->end - start), TC_MAX_LINE_BYTES + 1);
    scan state = {.next = start, .end = start + reach, .names = parser->names};
    line->problem = scan_record(parser, &state, &line->record);

    const char *stop = state.next;
    if (line->problem != NULL || (size_t)(stop - start) > TC_MAX_LINE_BYTES) {
        state.inner_line_ends = 0;
        stop = find_refused_line_end(start, parser->end, &state.inner_line_ends);
        if ((size_t)(stop - start) > TC_MAX_LINE_BYTES || line->problem == NULL)
            line->problem = "line is longer than the limit of 1 MiB";
    }
    parser->next = stop;
    line->number = parser->line_number;
    parser->line_number += state.inner_line_ends;
    while (stop[-1] == ' ' || stop[-1] == '\r')
        stop--;
    line->text = start;
    line->length = (size_t)(stop - start);
    return true;
}
