#include "common/summary/settings.h"
#include "owner/codec/line_protocol.h"
#include "owner/support/text.h"

#include <string.h>

/* A line that we write reads back as a record that we would write the same way. */
static void check_round_trip(tc_line_parser *parser, const tc_record *record)
{
    TC_SCOPED(tc_buffer_free) tc_buffer first = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer second = {0};
    tc_line_put(&first, record);
    if (tc_utf8_valid_length((const char *)first.bytes, first.length) != first.length)
        tc_panic("a record is not UTF-8");
    tc_line_parser_start(parser, (const char *)first.bytes, first.length, 1, 0);
    tc_line line;
    if (!tc_line_parser_next(parser, &line) || line.problem != NULL)
        tc_panic("a written line is refused");
    tc_line_put(&second, &line.record);
    if (first.length != second.length || memcmp(first.bytes, second.bytes, first.length) != 0)
        tc_panic("a written line reads back differently");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static tc_line_parser *parser, *checker;
    if (parser == NULL) {
        parser = tc_line_parser_create();
        checker = tc_line_parser_create();
    }
    const char *text = (const char *)data;
    tc_line_parser_start(parser, text, size, size % 2 == 0 ? 1 : TC_SECOND, 0);
    for (tc_line line; tc_line_parser_next(parser, &line);) {
        if (line.text < text || line.length == 0 || line.text + line.length > text + size)
            tc_panic("a line lies outside the input");
        if (line.problem == NULL)
            check_round_trip(checker, &line.record);
    }
    return 0;
}
