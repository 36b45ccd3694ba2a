#include "owner/codec/csv_writer.h"
#include "owner/influxql/output/answer.h"

static void put_header(tc_buffer *out, const ql_table *table)
{
    tc_buffer_put_text(out, "name,tags");
    if (table->time_column != NULL) {
        tc_buffer_put_u8(out, ',');
        tc_csv_put_text(out, table->time_column);
    }
    for (size_t i = 0; i < table->column_count; i++) {
        tc_buffer_put_u8(out, ',');
        tc_csv_put_text(out, table->columns[i]);
    }
    tc_buffer_put_u8(out, '\n');
}

static void put_rows(tc_buffer *out, const ql_table *table, int64_t epoch)
{
    TC_SCOPED(tc_buffer_free) tc_buffer tags = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer start = {0};
    ql_put_tags(&tags, table->tags, table->tag_count);
    tc_csv_put_text(&start, table->name == NULL ? "" : table->name);
    tc_buffer_put_u8(&start, ',');
    tc_csv_put_text(&start, tc_buffer_text(&tags));
    for (size_t row = 0; row < table->row_count; row++) {
        char text[QL_NUMBER_TEXT_BYTES];
        tc_buffer_put(out, start.bytes, start.length);
        if (table->time_column != NULL) {
            tc_buffer_put_u8(out, ',');
            tc_buffer_put(out, text, ql_print_time(table, row, epoch, text));
        }
        for (size_t column = 0; column < table->column_count; column++) {
            const ql_datum value = ql_table_row(table, row)[column];
            tc_buffer_put_u8(out, ',');
            if (value.type == QL_TEXT)
                tc_csv_put_text(out, value.text);
            else
                tc_buffer_put(out, text, ql_print_number(value, text));
        }
        tc_buffer_put_u8(out, '\n');
    }
}

void ql_write_csv(const tc_answer *answer, const tc_reply_style *style, tc_buffer *out)
{
    const int64_t epoch = style->epoch != 0 ? style->epoch : style->csv_rfc3339 ? 0 : 1;
    const size_t start = out->length;
    for (size_t i = 0; i < answer->result_count; i++) {
        const ql_result *result = &answer->results[i];
        if (out->length > start && (result->tables.count > 0 || result->error != NULL))
            tc_buffer_put_u8(out, '\n');
        if (result->error != NULL) {
            tc_buffer_put_text(out, "error\n");
            tc_csv_put_text(out, result->error);
            tc_buffer_put_u8(out, '\n');
            return;
        }
        if (result->tables.count > 0)
            put_header(out, &result->tables.items[0]);
        for (size_t t = 0; t < result->tables.count; t++)
            put_rows(out, &result->tables.items[t], epoch);
    }
}
