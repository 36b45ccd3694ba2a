#include "owner/influxql/output/answer.h"

#include "owner/text/number.h"

#include <stdlib.h>
#include <string.h>

void tc_answer_destroy(tc_answer *answer)
{
    if (answer != NULL)
        ql_arena_free(&answer->arena);
    free(answer);
}

const tc_error *tc_answer_failure(const tc_answer *answer)
{
    return answer->failure.status == TC_OK ? NULL : &answer->failure;
}

tc_query_place tc_answer_failure_place(const tc_answer *answer)
{
    return answer->failure_place;
}

const tc_read_report *tc_answer_report(const tc_answer *answer)
{
    return &answer->report;
}

const char *tc_answer_warning(const tc_answer *answer, size_t index)
{
    for (size_t i = 0; i < answer->result_count; i++) {
        const ql_names *warnings = &answer->results[i].warnings;
        if (index < warnings->count)
            return warnings->items[index];
        index -= warnings->count;
    }
    return NULL;
}

size_t ql_print_time(const ql_table *table, size_t row, int64_t epoch,
                     char text[TC_TIME_TEXT_BYTES])
{
    if (epoch != 0)
        return tc_integer_print(table->times[row] / epoch, text);
    return tc_rfc3339_print(table->times[row],
                            table->zone_offsets == NULL ? 0 : table->zone_offsets[row], text);
}

static void put_escaped(tc_buffer *out, const char *text, const char *special)
{
    for (;;) {
        const size_t plain = strcspn(text, special);
        tc_buffer_put(out, text, plain);
        if (text[plain] == '\0')
            return;
        tc_buffer_put(out, (const char[]){'\\', text[plain]}, 2);
        text += plain + 1;
    }
}

void ql_put_tags(tc_buffer *out, const tc_tag *tags, size_t count)
{
    const char *separator = "";
    for (size_t i = 0; i < count; i++) {
        if (*tags[i].value == '\0')
            continue;
        tc_buffer_put_text(out, separator);
        put_escaped(out, tags[i].key, ", =");
        tc_buffer_put_u8(out, '=');
        put_escaped(out, tags[i].value, ", =");
        separator = ",";
    }
}

void ql_put_series_key(tc_buffer *out, const tc_series *series)
{
    put_escaped(out, series->measurement, ", ");
    tc_buffer_put_text(out, series->tag_count > 0 ? "," : "");
    ql_put_tags(out, series->tags, series->tag_count);
}
