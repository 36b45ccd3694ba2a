#include "owner/import/readers/annotations.h"

#include "common/base/memory.h"

#include <stdlib.h>

static void free_columns(tc_annotated_columns *columns)
{
    for (size_t i = 0; i < columns->count; i++) {
        free(columns->items[i].name);
        free(columns->items[i].datatype);
        free(columns->items[i].fallback);
    }
    free(columns->items);
}

void tc_annotations_free(tc_annotations *annotations)
{
    free_columns(&annotations->columns);
    free_columns(&annotations->constants);
    free(annotations->zone_name);
    memset(annotations, 0, sizeof *annotations);
}

static tc_annotated_column *column_at(tc_annotated_columns *columns, size_t index)
{
    columns->items = tc_grow(columns->items, &columns->capacity, index + 1, sizeof *columns->items);
    while (columns->count <= index)
        columns->items[columns->count++] = (tc_annotated_column){0};
    return &columns->items[index];
}

static void set_text(char **text, tc_slice cell)
{
    if (cell.length == 0)
        return;
    free(*text);
    tc_buffer name = {0};
    tc_slice_put_name(&name, cell);
    *text = (char *)name.bytes;
}

/* Takes what stands before the first `mark`, and the mark. */
static tc_slice take_until(tc_slice *text, char mark)
{
    const char *found = memchr(text->text, mark, text->length);
    const tc_slice head = {text->text, found != NULL ? (size_t)(found - text->text) : text->length};
    *text = tc_slice_after(*text, head.length + (found != NULL));
    return head;
}

bool tc_is_annotation(tc_slice first_cell)
{
    static const char *const words[] = {"#datatype", "#group",  "#default", "#constant",
                                        "#timezone", "#concat", NULL};
    return tc_slice_starts_with(first_cell, "#") &&
           tc_slice_is_one_of(take_until(&first_cell, ' '), words);
}

static bool has_cell(const tc_csv_row *row, const char *text)
{
    for (uint32_t i = 0; i < row->filled; i++)
        if (tc_slice_is(row->cells[i], text))
            return true;
    return false;
}

bool tc_is_result_header(const tc_csv_row *row)
{
    return has_cell(row, "_time") && has_cell(row, "_measurement");
}

/* `#constant tag,site,north`, or without a name `#constant measurement,air`. */
static void add_constant(tc_annotated_columns *constants, const tc_csv_row *row, tc_slice datatype)
{
    tc_annotated_column *constant = column_at(constants, constants->count);
    uint32_t next = 1;
    set_text(&constant->datatype, datatype.length > 0 ? datatype : tc_csv_cell(row, next++));
    if (row->filled > next + 1)
        set_text(&constant->name, row->cells[next++]);
    set_text(&constant->fallback, tc_csv_cell(row, next));
}

tc_status tc_annotations_add(tc_annotations *annotations, const tc_csv_row *row, tc_error *error)
{
    if (annotations->has_header)
        tc_annotations_free(annotations);
    for (uint32_t i = 0; i < row->filled; i++)
        annotations->bytes += row->cells[i].length;
    if (annotations->bytes > TC_MAX_ROW_BYTES)
        return tc_fail(error, TC_ERR_LIMIT, "a table's annotations pass the limit of 1 MiB");
    tc_slice first = row->cells[0];
    const tc_slice word = take_until(&first, ' ');
    first = tc_slice_trim(first);
    if (tc_slice_is(word, "#concat"))
        return tc_fail(error, TC_ERR_INPUT, "#concat is not supported");
    if (tc_slice_is(word, "#constant"))
        add_constant(&annotations->constants, row, first);
    if (annotations->constants.count > TC_MAX_COLUMNS)
        return tc_fail(error, TC_ERR_LIMIT, "more columns than the limit of %d", TC_MAX_COLUMNS);
    if (tc_slice_is(word, "#timezone"))
        set_text(&annotations->zone_name, first.length > 0 ? first : tc_csv_cell(row, 1));
    annotations->has_groups |= tc_slice_is(word, "#group");
    for (uint32_t i = 0; i < row->filled; i++) {
        const tc_slice cell = i == 0 ? first : row->cells[i];
        if (tc_slice_is(word, "#datatype"))
            set_text(&column_at(&annotations->columns, i)->datatype, cell);
        else if (tc_slice_is(word, "#default"))
            set_text(&column_at(&annotations->columns, i)->fallback, cell);
        else if (tc_slice_is(word, "#group"))
            column_at(&annotations->columns, i)->is_grouped = tc_slice_is(cell, "true");
    }
    return TC_OK;
}

/* Go's layouts spell the year 06 or 2006, the month 01 and the day 02. */
static void read_layout(tc_annotated_column *column, tc_slice layout)
{
    tc_time_parts parts;
    column->has_order = tc_time_parts_scan(layout, &parts) && parts.date_count == 3;
    column->order = parts.date[0] == 1   ? TC_ORDER_MDY
                    : parts.date[0] == 2 ? TC_ORDER_DMY
                                         : TC_ORDER_YMD;
}

static bool read_datatype(tc_annotated_column *column)
{
    static const struct {
        const char *name;
        tc_column_use use;
        tc_field_type type;
    } datatypes[] = {{"double", TC_USE_FIELD, TC_FIELD_FLOAT},
                     {"long", TC_USE_FIELD, TC_FIELD_INTEGER},
                     {"duration", TC_USE_FIELD, TC_FIELD_INTEGER},
                     {"unsignedLong", TC_USE_FIELD, TC_FIELD_UNSIGNED},
                     {"boolean", TC_USE_FIELD, TC_FIELD_BOOLEAN},
                     {"string", TC_USE_FIELD, TC_FIELD_STRING},
                     {"base64Binary", TC_USE_FIELD, TC_FIELD_STRING},
                     {.name = "measurement", .use = TC_USE_MEASUREMENT},
                     {.name = "tag", .use = TC_USE_TAG},
                     {.name = "dateTime", .use = TC_USE_TIME},
                     {.name = "time", .use = TC_USE_TIME},
                     {.name = "ignore"},
                     {.name = "ignored"}};
    tc_slice format = tc_slice_of(column->datatype != NULL ? column->datatype : "field");
    const tc_slice name = take_until(&format, ':');
    column->use = TC_USE_FIELD;
    column->decimal_mark = tc_slice_starts_with(format, ",") ? ',' : '.';
    for (size_t i = 0; i < TC_COUNT_OF(datatypes); i++) {
        if (tc_slice_is(name, datatypes[i].name)) {
            column->use = datatypes[i].use;
            column->type = datatypes[i].type;
            column->has_type = true;
        }
    }
    if (column->use == TC_USE_TIME)
        read_layout(column, format);
    const bool renames_booleans = column->type == TC_FIELD_BOOLEAN && format.length > 0;
    return (column->has_type || tc_slice_is(name, "field")) && !renames_booleans;
}

/* In a Flux result the names decide, and the other text columns are the tags. */
static void use_as_in_result(const tc_annotations *annotations, tc_annotated_column *column,
                             bool has_values)
{
    static const char *const bookkeeping[] = {"result", "table", "_start", "_stop", NULL};
    const tc_slice name = tc_slice_of(column->name);
    const bool is_text = column->has_type ? column->type == TC_FIELD_STRING : has_values;
    if (tc_slice_is(name, "_time"))
        column->use = TC_USE_TIME;
    else if (tc_slice_is(name, "_measurement"))
        column->use = TC_USE_MEASUREMENT;
    else if (tc_slice_is(name, "_field"))
        column->use = TC_USE_FIELD_NAME;
    else if (tc_slice_is(name, "_value"))
        column->use = TC_USE_FIELD_VALUE;
    else if (tc_slice_is_one_of(name, bookkeeping) || column->use == TC_USE_TIME)
        column->use = TC_USE_IGNORED;
    else if (column->use == TC_USE_FIELD &&
             (column->is_grouped || (is_text && (has_values || !annotations->has_groups))))
        column->use = TC_USE_TAG;
}

static tc_status decide_uses(tc_annotations *annotations, tc_annotated_columns *columns,
                             const tc_csv_row *header, tc_error *error)
{
    const bool is_result = has_cell(header, "_time"), has_values = has_cell(header, "_value");
    for (tc_annotated_column *column = columns->items;
         column != NULL && column < columns->items + columns->count; column++) {
        annotations->fallback_bytes += column->fallback != NULL ? strlen(column->fallback) : 0;
        if (!read_datatype(column))
            return tc_fail(error, TC_ERR_INPUT, "the data type '%s' is not supported",
                           tc_excerpt_of_name(column->datatype).text);
        if (column->name == NULL && (column->use == TC_USE_FIELD || column->use == TC_USE_TAG))
            column->use = TC_USE_IGNORED;
        if (column->name != NULL && is_result)
            use_as_in_result(annotations, column, has_values);
    }
    return TC_OK;
}

tc_status tc_annotations_set_header(tc_annotations *annotations, const tc_csv_row *row,
                                    tc_error *error)
{
    for (uint32_t i = 0; i < row->count; i++) {
        tc_annotated_column *column = column_at(&annotations->columns, i);
        tc_slice cell = row->cells[i];
        /* The short form is name|type|default. */
        set_text(&column->name, take_until(&cell, '|'));
        set_text(&column->datatype, take_until(&cell, '|'));
        set_text(&column->fallback, cell);
    }
    annotations->has_header = true;
    TC_TRY(decide_uses(annotations, &annotations->columns, row, error));
    return decide_uses(annotations, &annotations->constants, row, error);
}
