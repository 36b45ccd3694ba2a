/* InfluxDB's MessagePack replies. They have the shape of its JSON, except that "series" and
 * "values" are there even when empty, and that a failed statement has only its "error". A time is
 * extension 5: big-endian seconds in 8 bytes and nanoseconds in 4, without a zone. */
#include "owner/codec/utf8.h"
#include "owner/influxql/output/answer.h"
#include "owner/support/text.h"

#include <endian.h>
#include <math.h>
#include <msgpack.h>
#include <string.h>
#include <sys/param.h>

enum {
    TIME_EXTENSION = 5
};

/* It cannot fail, so no result of the packer needs a check. */
static int append(void *out, const char *bytes, size_t length)
{
    tc_buffer_put(out, bytes, length);
    return 0;
}

static void pack_text(msgpack_packer *packer, const char *text)
{
    TC_SCOPED(tc_buffer_free) tc_buffer repaired = {0};
    size_t length = strlen(text);
    if (tc_utf8_valid_length(text, length) < length) {
        tc_utf8_put_repaired(&repaired, text, length);
        text = tc_buffer_text(&repaired);
        length = repaired.length;
    }
    msgpack_pack_str_with_body(packer, text, length);
}

static void pack_pair(msgpack_packer *packer, const char *key, const char *value)
{
    pack_text(packer, key);
    pack_text(packer, value);
}

static void begin_list(msgpack_packer *packer, const char *key, size_t count)
{
    pack_text(packer, key);
    msgpack_pack_array(packer, count);
}

static void pack_partial(msgpack_packer *packer)
{
    pack_text(packer, "partial");
    msgpack_pack_true(packer);
}

static void pack_time(msgpack_packer *packer, int64_t time, int64_t epoch)
{
    if (epoch != 0) {
        msgpack_pack_int64(packer, time / epoch);
        return;
    }
    const uint64_t seconds = htobe64((uint64_t)(time / TC_SECOND - (time % TC_SECOND < 0)));
    const uint32_t nanoseconds = htobe32((uint32_t)tc_floor_remainder(time, TC_SECOND));
    msgpack_pack_ext(packer, sizeof seconds + sizeof nanoseconds, TIME_EXTENSION);
    msgpack_pack_ext_body(packer, &seconds, sizeof seconds);
    msgpack_pack_ext_body(packer, &nanoseconds, sizeof nanoseconds);
}

static bool is_wide(ql_datum datum)
{
    return datum.type == QL_INTEGER && !ql_fits_64_bits(datum.integer);
}

static void pack_datum(msgpack_packer *packer, ql_datum datum)
{
    if (datum.type == QL_TEXT)
        pack_text(packer, datum.text);
    else if (datum.type == QL_BOOLEAN)
        (datum.integer != 0 ? msgpack_pack_true : msgpack_pack_false)(packer);
    else if (datum.type == QL_INTEGER && !is_wide(datum))
        msgpack_pack_int64(packer, (int64_t)datum.integer);
    else if (datum.type != QL_NULL && isfinite(ql_real(datum)))
        msgpack_pack_double(packer, ql_real(datum));
    else
        msgpack_pack_nil(packer);
}

static void pack_table(msgpack_packer *packer, const ql_table *table, size_t first_row,
                       size_t end_row, int64_t epoch)
{
    const bool has_times = table->time_column != NULL;
    const bool is_partial = end_row < table->row_count;
    msgpack_pack_map(packer,
                     (size_t)2 + (table->name != NULL) + (table->tag_count > 0) + is_partial);
    if (table->name != NULL)
        pack_pair(packer, "name", table->name);
    if (table->tag_count > 0) {
        pack_text(packer, "tags");
        msgpack_pack_map(packer, table->tag_count);
    }
    for (size_t i = 0; i < table->tag_count; i++)
        pack_pair(packer, table->tags[i].key, table->tags[i].value);
    begin_list(packer, "columns", has_times + table->column_count);
    if (has_times)
        pack_text(packer, table->time_column);
    for (size_t i = 0; i < table->column_count; i++)
        pack_text(packer, table->columns[i]);
    begin_list(packer, "values", end_row - first_row);
    for (size_t row = first_row; row < end_row; row++) {
        msgpack_pack_array(packer, has_times + table->column_count);
        if (has_times)
            pack_time(packer, table->times[row], epoch);
        for (size_t i = 0; i < table->column_count; i++)
            pack_datum(packer, ql_table_row(table, row)[i]);
    }
    if (is_partial)
        pack_partial(packer);
}

static void pack_error(msgpack_packer *packer, const char *message)
{
    msgpack_pack_map(packer, 1);
    pack_pair(packer, "error", message);
}

/* The tables follow, and then pack_partial if it `is_partial`. Warnings go with the last chunk. */
static void begin_result(msgpack_packer *packer, size_t index, const ql_result *result,
                         size_t table_count, bool is_partial)
{
    const size_t warning_count = is_partial ? 0 : result->warnings.count;
    msgpack_pack_map(packer, (size_t)2 + (warning_count > 0) + is_partial);
    pack_text(packer, "statement_id");
    msgpack_pack_uint64(packer, index);
    if (warning_count > 0)
        begin_list(packer, "messages", warning_count);
    for (size_t i = 0; i < warning_count; i++) {
        msgpack_pack_map(packer, 2);
        pack_pair(packer, "level", "warning");
        pack_pair(packer, "text", result->warnings.items[i]);
    }
    begin_list(packer, "series", table_count);
}

static void pack_result(msgpack_packer *packer, size_t index, const ql_result *result,
                        int64_t epoch)
{
    if (result->error != NULL) {
        pack_error(packer, result->error);
        return;
    }
    begin_result(packer, index, result, result->tables.count, false);
    for (size_t t = 0; t < result->tables.count; t++)
        pack_table(packer, &result->tables.items[t], 0, result->tables.items[t].row_count, epoch);
}

static void begin_reply(msgpack_packer *packer, size_t result_count)
{
    msgpack_pack_map(packer, 1);
    begin_list(packer, "results", result_count);
}

static void pack_chunks(msgpack_packer *packer, size_t index, const ql_result *result,
                        const tc_reply_style *style)
{
    if (result->error != NULL || result->tables.count == 0) {
        begin_reply(packer, 1);
        pack_result(packer, index, result, style->epoch);
        return;
    }
    for (size_t t = 0, row = 0; t < result->tables.count;) {
        const ql_table *table = &result->tables.items[t];
        const size_t end_row = MIN(row + style->chunk_rows, table->row_count);
        t += end_row == table->row_count;
        begin_reply(packer, 1);
        begin_result(packer, index, result, 1, t < result->tables.count);
        pack_table(packer, table, row, end_row, style->epoch);
        if (t < result->tables.count)
            pack_partial(packer);
        row = end_row < table->row_count ? end_row : 0;
    }
}

void ql_write_msgpack(const tc_answer *answer, const tc_reply_style *style, tc_buffer *out)
{
    msgpack_packer packer;
    msgpack_packer_init(&packer, out, append);
    if (style->chunk_rows == 0 || answer->result_count == 0)
        begin_reply(&packer, answer->result_count);
    for (size_t i = 0; i < answer->result_count; i++) {
        if (style->chunk_rows == 0)
            pack_result(&packer, i, &answer->results[i], style->epoch);
        else
            pack_chunks(&packer, i, &answer->results[i], style);
    }
}

void tc_msgpack_write_error(const char *message, tc_buffer *out)
{
    msgpack_packer packer;
    msgpack_packer_init(&packer, out, append);
    pack_error(&packer, message);
}

static bool table_has_extremes(const ql_table *table, int64_t epoch)
{
    for (size_t row = 0; table->time_column != NULL && epoch == 0 && row < table->row_count; row++)
        if (table->times[row] < 0)
            return true;
    for (size_t i = 0; i < table->row_count * table->column_count; i++)
        if (is_wide(table->values[i]))
            return true;
    return false;
}

bool tc_answer_has_extremes(const tc_answer *answer, const tc_reply_style *style)
{
    for (size_t i = 0; i < answer->result_count; i++)
        for (size_t t = 0; t < answer->results[i].tables.count; t++)
            if (table_has_extremes(&answer->results[i].tables.items[t], style->epoch))
                return true;
    return false;
}
