#include "owner/influxql/output/answer.h"
#include "owner/support/text.h"
#include "owner/text/number.h"

#include <string.h>

#define PUT(out, literal) tc_buffer_put((out), "" literal, sizeof(literal) - 1)

/* As in InfluxDB, what could end a script in a web page is escaped too. */
static bool needs_escape(uint32_t character)
{
    return character < ' ' || character == '"' || character == '\\' || character == '<' ||
           character == '>' || character == '&' || (character >= 0x7f && character < 0xa0) ||
           character == 0x2028 || character == 0x2029;
}

static void put_string(tc_buffer *out, const char *text)
{
    const char *end = text + strlen(text);
    const char *plain = text;
    PUT(out, "\"");
    while (text < end) {
        uint32_t character = (uint8_t)*text;
        const size_t size =
            character < 0x80 ? 1 : tc_utf8_decode(text, (size_t)(end - text), &character);
        if (size > 0 && !needs_escape(character)) {
            text += size;
            continue;
        }
        tc_buffer_put(out, plain, (size_t)(text - plain));
        if (size > 0 && (character == '"' || character == '\\'))
            tc_buffer_printf(out, "\\%c", (char)character);
        else
            tc_buffer_printf(out, "\\u%04x", size > 0 ? character : 0xfffd);
        plain = text += size > 0 ? size : 1;
    }
    tc_buffer_put(out, plain, (size_t)(end - plain));
    PUT(out, "\"");
}

/* Lists are written with a comma after every item. This turns the last into the closing mark. */
static void close_list(tc_buffer *out, char mark)
{
    out->length -= out->bytes[out->length - 1] == ',';
    tc_buffer_put_u8(out, (uint8_t)mark);
}

static void put_item(tc_buffer *out, const char *text)
{
    put_string(out, text);
    PUT(out, ",");
}

/* Rows are most of a reply, so numbers go straight into room that was made for the whole row. */
static char *make_room(tc_buffer *out, const ql_table *table)
{
    return (char *)tc_buffer_extend(out, TC_TIME_TEXT_BYTES + 8 +
                                             table->column_count * QL_NUMBER_TEXT_BYTES);
}

static void put_row(tc_buffer *out, const ql_table *table, size_t row, int64_t epoch)
{
    const ql_datum *values = ql_table_row(table, row);
    char *next = make_room(out, table);
    *next++ = '[';
    if (table->time_column != NULL) {
        *next = '"';
        next += epoch == 0;
        next += ql_print_time(table, row, epoch, next);
        *next = '"';
        next += epoch == 0;
        *next++ = ',';
    }
    for (size_t column = 0; column < table->column_count; column++) {
        if (values[column].type == QL_TEXT) {
            out->length = (size_t)(next - (char *)out->bytes);
            put_string(out, values[column].text);
            next = make_room(out, table);
        } else {
            const size_t length = ql_print_number(values[column], next);
            next = length > 0 ? next + length : stpcpy(next, "null");
        }
        *next++ = ',';
    }
    next[-1] = ']';
    *next++ = ',';
    out->length = (size_t)(next - (char *)out->bytes);
}

static void put_heading(tc_buffer *out, const ql_table *table)
{
    if (table->name != NULL) {
        PUT(out, "\"name\":");
        put_item(out, table->name);
    }
    if (table->tag_count > 0) {
        PUT(out, "\"tags\":{");
        for (size_t i = 0; i < table->tag_count; i++) {
            put_string(out, table->tags[i].key);
            PUT(out, ":");
            put_item(out, table->tags[i].value);
        }
        close_list(out, '}');
        PUT(out, ",");
    }
    PUT(out, "\"columns\":[");
    if (table->time_column != NULL)
        put_item(out, table->time_column);
    for (size_t i = 0; i < table->column_count; i++)
        put_item(out, table->columns[i]);
    close_list(out, ']');
}

static void put_table(tc_buffer *out, const ql_table *table, size_t first_row, size_t end_row,
                      int64_t epoch)
{
    PUT(out, "{");
    put_heading(out, table);
    if (end_row > first_row) {
        PUT(out, ",\"values\":[");
        for (size_t row = first_row; row < end_row; row++)
            put_row(out, table, row, epoch);
        close_list(out, ']');
    }
    if (end_row < table->row_count)
        PUT(out, ",\"partial\":true");
    PUT(out, "},");
}

static void begin_result(tc_buffer *out, size_t index, const ql_result *result)
{
    char number[TC_NUMBER_TEXT_BYTES];
    PUT(out, "{\"statement_id\":");
    tc_buffer_put(out, number, tc_unsigned_print(index, number));
    if (result->tables.count > 0)
        PUT(out, ",\"series\":[");
}

static void end_result(tc_buffer *out, const ql_result *result)
{
    if (result->tables.count > 0)
        close_list(out, ']');
    if (result->warnings.count > 0) {
        PUT(out, ",\"messages\":[");
        for (size_t i = 0; i < result->warnings.count; i++) {
            PUT(out, "{\"level\":\"warning\",\"text\":");
            put_string(out, result->warnings.items[i]);
            PUT(out, "},");
        }
        close_list(out, ']');
    }
    if (result->error != NULL) {
        PUT(out, ",\"error\":");
        put_string(out, result->error);
    }
    PUT(out, "}");
}

static void put_whole(tc_buffer *out, const tc_answer *answer, int64_t epoch)
{
    PUT(out, "{\"results\":[");
    for (size_t i = 0; i < answer->result_count; i++) {
        const ql_result *result = &answer->results[i];
        begin_result(out, i, result);
        for (size_t t = 0; t < result->tables.count; t++)
            put_table(out, &result->tables.items[t], 0, result->tables.items[t].row_count, epoch);
        end_result(out, result);
        PUT(out, ",");
    }
    close_list(out, ']');
    PUT(out, "}\n");
}

static void put_chunks(tc_buffer *out, size_t index, const ql_result *result,
                       const tc_reply_style *style)
{
    for (size_t t = 0, row = 0;;) {
        PUT(out, "{\"results\":[");
        begin_result(out, index, result);
        if (t < result->tables.count) {
            const ql_table *table = &result->tables.items[t];
            const bool ends = table->row_count - row <= style->chunk_rows;
            put_table(out, table, row, ends ? table->row_count : row + style->chunk_rows,
                      style->epoch);
            row = ends ? 0 : row + style->chunk_rows;
            t += ends;
        }
        if (t == result->tables.count)
            break;
        close_list(out, ']');
        PUT(out, ",\"partial\":true}]}\n");
    }
    end_result(out, result);
    PUT(out, "]}\n");
}

static void put_indented(tc_buffer *out, const tc_buffer *compact)
{
    size_t depth = 0;
    bool in_string = false;
    for (size_t i = 0; i < compact->length; i++) {
        const uint8_t byte = compact->bytes[i];
        const bool opens = !in_string && (byte == '{' || byte == '[');
        if (!in_string && (byte == '}' || byte == ']'))
            tc_buffer_printf(out, "\n%*s", (int)(4 * --depth), "");
        tc_buffer_put_u8(out, byte);
        depth += opens;
        if (byte == '\\')
            tc_buffer_put_u8(out, compact->bytes[++i]);
        else if (byte == '"')
            in_string = !in_string;
        else if (!in_string && byte == ':')
            PUT(out, " ");
        else if (opens || (!in_string && byte == ','))
            tc_buffer_printf(out, "\n%*s", (int)(4 * depth), "");
    }
}

void ql_write_json(const tc_answer *answer, const tc_reply_style *style, tc_buffer *out)
{
    if (answer->result_count == 0) {
        PUT(out, "{}\n");
        return;
    }
    TC_SCOPED(tc_buffer_free) tc_buffer compact = {0};
    tc_buffer *target = style->pretty ? &compact : out;
    if (style->chunk_rows == 0)
        put_whole(target, answer, style->epoch);
    for (size_t i = 0; style->chunk_rows > 0 && i < answer->result_count; i++)
        put_chunks(target, i, &answer->results[i], style);
    put_indented(out, &compact);
}
