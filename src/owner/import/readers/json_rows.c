/* One streaming pass learns the lists and their columns, and later ones yield the rows of one list.
 * Only the records that are open are in memory. A row needs the cells of the records around it,
 * which may follow it in the file, so the first pass keeps those that do. */
#include "owner/import/readers/json_rows.h"

#include "common/base/memory.h"
#include "owner/support/cursor.h"
#include "owner/text/number.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>
#include <yajl/yajl_parse.h>

enum {
    MAX_DEPTH = 32,
    MAX_PATH_BYTES = 4096,
    MAX_LATE_BYTES = 64 << 20,
    CHUNK_BYTES = 1 << 16
};

typedef struct {
    uint32_t list;
    uint64_t number;
    uint64_t line;
    size_t path_length;
    tc_buffer cells; /* each a column, a length and the text */
    bool has_lists;
    bool has_late_cells;
    tc_buffer names; /* in its array "columns", for the arrays within it; each ends with a NUL */
} record;

typedef struct {
    bool is_array;
    bool is_record;
    size_t path_length;
    uint32_t position;
} container;

typedef struct {
    tc_json_layout *layout;
    tc_import_job *job;
    tc_table *table; /* NULL in the first pass */
    tc_row_visitor visit;
    void *context;
    tc_error *error;
    tc_status status;
    uint64_t line;
    size_t silent_bytes; /* since the parser last yielded a value */
    tc_buffer path;
    tc_buffer key;
    tc_buffer name;
    container containers[MAX_DEPTH];
    uint32_t depth;
    record records[MAX_DEPTH + 1];
    uint32_t open;
    uint64_t count;
    tc_slice *row;
    yajl_handle parser;
} walker;

void tc_json_layout_free(tc_json_layout *layout)
{
    for (uint32_t i = 0; i < TC_MAX_TABLES; i++)
        tc_interner_free(&layout->lists[i].columns);
    tc_interner_free(&layout->paths);
    tc_interner_free(&layout->late_records);
    tc_buffer_free(&layout->late_cells);
    free(layout->late_ends);
}

static void free_walker(walker *walk)
{
    for (size_t i = 0; i < TC_COUNT_OF(walk->records); i++) {
        tc_buffer_free(&walk->records[i].cells);
        tc_buffer_free(&walk->records[i].names);
    }
    tc_buffer_free(&walk->path);
    tc_buffer_free(&walk->key);
    tc_buffer_free(&walk->name);
    free(walk->row);
    if (walk->parser != NULL)
        yajl_free(walk->parser);
}

static tc_status fail_limit(const walker *walk, const char *what)
{
    return tc_fail(walk->error, TC_ERR_LIMIT, "line %" PRIu64 ": the JSON passes the limit of %s",
                   walk->line, what);
}

static tc_status fail_changed(const walker *walk)
{
    return tc_fail(walk->error, TC_ERR_IO, "the file changed while it was being read");
}

/* The path without its marks of lists, or the dot before it. */
static tc_slice spell(walker *walk, size_t from)
{
    walk->name.length = 0;
    for (size_t i = from; i < walk->path.length; i++)
        if (walk->path.bytes[i] != '\0' && (walk->name.length > 0 || walk->path.bytes[i] != '.'))
            tc_buffer_put_u8(&walk->name, walk->path.bytes[i]);
    return tc_slice_of_buffer(&walk->name);
}

static tc_status find_list(walker *walk, uint32_t *list)
{
    tc_json_layout *layout = walk->layout;
    *list = tc_interner_find(&layout->paths, walk->path.bytes, walk->path.length);
    if (*list != TC_NOT_INTERNED)
        return TC_OK;
    if (walk->table != NULL)
        return fail_changed(walk);
    if (layout->paths.count == TC_MAX_TABLES)
        return fail_limit(walk, "64 different lists");
    *list = tc_interner_add(&layout->paths, walk->path.bytes, walk->path.length);
    layout->lists[*list].parent = walk->open > 0 ? walk->records[walk->open - 1].list : 0;
    tc_tally_add(&layout->lists[*list].title, walk->line, spell(walk, 0));
    return TC_OK;
}

static tc_status open_record(walker *walk)
{
    const tc_json_layout *layout = walk->layout;
    tc_buffer_put_u8(&walk->path, 0);
    record *opened = &walk->records[walk->open];
    *opened = (record){.number = walk->count++,
                       .line = walk->line,
                       .path_length = walk->path.length,
                       .cells = opened->cells,
                       .names = opened->names};
    opened->cells.length = opened->names.length = 0;
    TC_TRY(find_list(walk, &opened->list));
    if (walk->open++ > 0)
        opened[-1].has_lists = true;
    const uint32_t late =
        tc_interner_find(&layout->late_records, &opened->number, sizeof opened->number);
    if (late != TC_NOT_INTERNED) {
        const size_t start = late > 0 ? layout->late_ends[late - 1] : 0;
        tc_buffer_put(&opened->cells, layout->late_cells.bytes + start,
                      layout->late_ends[late] - start);
        opened->has_late_cells = true;
    }
    return TC_OK;
}

static tc_status keep_late_cells(walker *walk, const record *closed)
{
    tc_json_layout *layout = walk->layout;
    if (layout->late_cells.length + (size_t)64 * layout->late_records.count > MAX_LATE_BYTES)
        return fail_limit(walk, "64 MiB of values that follow a list in their record");
    const uint32_t late =
        tc_interner_add(&layout->late_records, &closed->number, sizeof closed->number);
    tc_buffer_put(&layout->late_cells, closed->cells.bytes, closed->cells.length);
    layout->late_ends =
        tc_grow(layout->late_ends, &layout->late_capacity, late + 1, sizeof(size_t));
    layout->late_ends[late] = layout->late_cells.length;
    return TC_OK;
}

static tc_status visit_row(walker *walk)
{
    const uint32_t width = walk->table->column_count;
    for (uint32_t i = 0; i < width; i++)
        walk->row[i] = tc_slice_of("");
    uint32_t first = 0;
    size_t bytes = 0;
    for (uint32_t i = walk->open; i-- > 0;) {
        const record *holder = &walk->records[i];
        bytes += holder->cells.length;
        for (tc_cursor cells = tc_cursor_over(holder->cells.bytes, holder->cells.length);
             cells.left > 0;) {
            const uint32_t column = first + tc_cursor_u32(&cells), length = tc_cursor_u32(&cells);
            const tc_slice cell = {(const char *)tc_cursor_take(&cells, length), length};
            if (column < width && length > 0)
                walk->row[column] = cell;
        }
        first += walk->layout->lists[holder->list].columns.count;
    }
    if (bytes > TC_MAX_ROW_BYTES)
        return fail_limit(walk, "1 MiB in a record");
    walk->job->line = walk->records[walk->open - 1].line;
    return walk->visit(walk->table,
                       &(tc_csv_row){walk->row, width, MIN(first, width), walk->job->line},
                       walk->context, walk->error);
}

static tc_status close_record(walker *walk)
{
    const record *closed = &walk->records[walk->open - 1];
    if (walk->table == NULL) {
        walk->layout->lists[closed->list].records += closed->cells.length > 0;
        if (closed->has_late_cells)
            TC_TRY(keep_late_cells(walk, closed));
    } else if (closed->list == walk->table->number && closed->cells.length > 0) {
        TC_TRY(visit_row(walk));
    }
    walk->open--;
    return TC_OK;
}

/* An escape can spell half a character, which is no UTF-8. */
static void put_valid(tc_buffer *out, tc_slice text)
{
    while (text.length > 0) {
        const size_t valid = tc_utf8_valid_length(text.text, text.length);
        tc_buffer_put(out, text.text, valid);
        tc_buffer_put_text(out, valid < text.length ? "?" : "");
        text = tc_slice_after(text, MIN(valid + 1, text.length));
    }
}

static tc_status add_cell(walker *walk, tc_slice name, tc_slice text)
{
    record *holder = &walk->records[walk->open - 1];
    tc_interner *columns = &walk->layout->lists[holder->list].columns;
    if (walk->table != NULL && holder->has_late_cells)
        return TC_OK;
    const uint32_t column = walk->table == NULL ? tc_interner_add(columns, name.text, name.length)
                                                : tc_interner_find(columns, name.text, name.length);
    if (column == TC_NOT_INTERNED)
        return fail_changed(walk);
    if (column >= TC_MAX_COLUMNS || columns->bytes.length > TC_MAX_ROW_BYTES)
        return fail_limit(walk, "4096 keys, or 1 MiB of them, in the records of a list");
    if (holder->cells.length + text.length > TC_MAX_ROW_BYTES)
        return fail_limit(walk, "1 MiB in a record");
    holder->has_late_cells |= holder->has_lists && walk->table == NULL;
    text = tc_slice_trim(text);
    tc_buffer_put_u32(&holder->cells, column);
    tc_buffer_put_u32(&holder->cells, (uint32_t)text.length);
    put_valid(&holder->cells, text);
    return TC_OK;
}

static bool is_time(tc_slice key)
{
    int64_t seconds = 0;
    return key.length >= strlen("2024-01") && tc_is_digit(key.text[0]) &&
           tc_rough_seconds(key, &seconds);
}

/* Extends the path for the next value, and opens a record if the value is one. */
static tc_status begin_value(walker *walk, bool is_plain, bool *is_record)
{
    const container *outer = walk->depth > 0 ? &walk->containers[walk->depth - 1] : NULL;
    const tc_slice key = tc_slice_of_buffer(&walk->key);
    const bool is_dated = outer != NULL && !outer->is_array && is_time(key);
    walk->silent_bytes = 0;
    walk->path.length = outer != NULL ? outer->path_length : 0;
    *is_record = is_dated || outer == NULL || (outer->is_array && !is_plain);
    if (*is_record)
        TC_TRY(open_record(walk));
    if (is_dated)
        return add_cell(walk, tc_slice_of("time"), key);
    if (outer != NULL && !outer->is_array) {
        tc_buffer_put_u8(&walk->path, '.');
        tc_buffer_put(&walk->path, key.text, key.length);
    }
    return walk->path.length <= MAX_PATH_BYTES ? TC_OK
                                               : fail_limit(walk, "4096 bytes in nested keys");
}

static tc_slice name_by_position(walker *walk, uint32_t position)
{
    const tc_buffer *names = &walk->records[walk->open - 1 - (walk->open > 1)].names;
    size_t at = 0;
    for (uint32_t i = 0; i < position && at < names->length; i++)
        at += strlen((const char *)names->bytes + at) + 1;
    if (at < names->length)
        return tc_slice_of((const char *)names->bytes + at);
    walk->name.length = 0;
    tc_buffer_printf(&walk->name, "column%" PRIu32, position + 1);
    return tc_slice_of_buffer(&walk->name);
}

static tc_status add_item(walker *walk, container *array, tc_slice text)
{
    record *holder = &walk->records[walk->open - 1];
    if (array->is_record && array->position < TC_MAX_COLUMNS && walk->depth > 1)
        return add_cell(walk, name_by_position(walk, array->position++), text);
    if (tc_slice_is(spell(walk, holder->path_length), "columns") &&
        holder->names.length < MAX_PATH_BYTES)
        tc_slice_put_name(&holder->names,
                          (tc_slice){text.text, tc_utf8_valid_length(text.text, text.length)});
    else if (walk->table == NULL)
        tc_tally_add(&walk->layout->plain_values, walk->line, spell(walk, 0));
    return TC_OK;
}

static tc_status add_plain(walker *walk, tc_slice text)
{
    bool is_record = false;
    TC_TRY(begin_value(walk, true, &is_record));
    if (is_record) {
        TC_TRY(add_cell(walk, tc_slice_of("value"), text));
        return close_record(walk);
    }
    container *outer = &walk->containers[walk->depth - 1];
    return outer->is_array
               ? add_item(walk, outer, text)
               : add_cell(walk, spell(walk, walk->records[walk->open - 1].path_length), text);
}

static tc_status open_container(walker *walk, bool is_array)
{
    if (walk->depth == MAX_DEPTH)
        return fail_limit(walk, "32 levels");
    bool is_record = false;
    TC_TRY(begin_value(walk, false, &is_record));
    walk->containers[walk->depth++] = (container){is_array, is_record, walk->path.length, 0};
    return TC_OK;
}

/* The parser's callbacks, which return whether it should go on. */

static int proceed(walker *walk, tc_status status)
{
    walk->status = status;
    return status == TC_OK && (walk->table == NULL || !walk->table->is_stopped);
}

static int on_null(void *walk)
{
    return proceed(walk, add_plain(walk, tc_slice_of("")));
}

static int on_boolean(void *walk, int value)
{
    return proceed(walk, add_plain(walk, tc_slice_of(value ? "true" : "false")));
}

static int on_number(void *walk, const char *text, size_t length)
{
    return proceed(walk, add_plain(walk, (tc_slice){text, length}));
}

static int on_string(void *walk, const unsigned char *text, size_t length)
{
    return on_number(walk, (const char *)text, length);
}

static int on_key(void *context, const unsigned char *text, size_t length)
{
    walker *walk = context;
    walk->key.length = 0;
    put_valid(&walk->key, (tc_slice){(const char *)text, length});
    /* In a path, a NUL marks a list. */
    for (size_t i = 0; i < walk->key.length; i++)
        walk->key.bytes[i] = walk->key.bytes[i] == '\0' ? ' ' : walk->key.bytes[i];
    return 1;
}

static int on_object(void *walk)
{
    return proceed(walk, open_container(walk, false));
}

static int on_array(void *walk)
{
    return proceed(walk, open_container(walk, true));
}

static int on_end(void *context)
{
    walker *walk = context;
    return proceed(walk, walk->containers[--walk->depth].is_record ? close_record(walk) : TC_OK);
}

static tc_status check(walker *walk, yajl_status status)
{
    if (status != yajl_status_error)
        return walk->status;
    char *reason = (char *)yajl_get_error(walk->parser, 0, NULL, 0);
    tc_error_set(walk->error, TC_ERR_INPUT, "line %" PRIu64 ": the file is not valid JSON: %s",
                 walk->line, tc_excerpt_of(reason, strcspn(reason, ".\n")).text);
    yajl_free_error(walk->parser, (unsigned char *)reason);
    return TC_ERR_INPUT;
}

/* Feeds a line at a time, so that its number is known. */
static tc_status run(walker *walk)
{
    static const yajl_callbacks callbacks = {.yajl_null = on_null,
                                             .yajl_boolean = on_boolean,
                                             .yajl_number = on_number,
                                             .yajl_string = on_string,
                                             .yajl_start_map = on_object,
                                             .yajl_map_key = on_key,
                                             .yajl_end_map = on_end,
                                             .yajl_start_array = on_array,
                                             .yajl_end_array = on_end};
    walk->parser = yajl_alloc(&callbacks, NULL, walk);
    yajl_config(walk->parser, yajl_allow_multiple_values, 1);
    yajl_config(walk->parser, yajl_allow_comments, 1);
    TC_SCOPED(tc_text_stream_free)
    tc_text_stream stream = {.file = &walk->job->file, .stage = walk->job->stage};
    for (bool ended_line = true; walk->table == NULL || !walk->table->is_stopped;) {
        TC_TRY(tc_text_stream_fill(&stream, strlen("\ufeff"), walk->error));
        if (ended_line && tc_slice_starts_with(stream.text, "\ufeff")) {
            tc_text_stream_drop(&stream, strlen("\ufeff"));
            continue;
        }
        if (stream.text.length == 0)
            return check(walk, yajl_complete_parse(walk->parser));
        size_t length = MIN(stream.text.length, CHUNK_BYTES);
        const char *line_end = memchr(stream.text.text, '\n', length);
        length = line_end != NULL ? (size_t)(line_end + 1 - stream.text.text) : length;
        walk->line += ended_line;
        ended_line = line_end != NULL;
        walk->silent_bytes += length;
        if (walk->silent_bytes > TC_MAX_ROW_BYTES + CHUNK_BYTES)
            return fail_limit(walk, "1 MiB in a record");
        TC_TRY(
            check(walk, yajl_parse(walk->parser, (const unsigned char *)stream.text.text, length)));
        tc_text_stream_drop(&stream, length);
    }
    return TC_OK;
}

tc_status tc_json_layout_read(tc_json_layout *layout, tc_import_job *job, tc_error *error)
{
    TC_SCOPED(free_walker) walker walk = {.layout = layout, .job = job, .error = error};
    return run(&walk);
}

tc_status tc_json_walk(tc_table *table, tc_row_visitor visit, void *context, tc_error *error)
{
    TC_SCOPED(free_walker)
    walker walk = {.layout = table->source,
                   .job = table->job,
                   .table = table,
                   .visit = visit,
                   .context = context,
                   .error = error,
                   .row = tc_alloc(table->column_count, sizeof(tc_slice))};
    return run(&walk);
}
