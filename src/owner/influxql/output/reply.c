/* Writing an answer in the style that was asked for. */
#include "owner/codec/line_protocol.h"
#include "owner/influxql/output/answer.h"

int64_t tc_epoch_unit(const char *name)
{
    int64_t unit;
    return name != NULL && *name != '\0' && tc_precision_parse(name, &unit) ? unit : 0;
}

void tc_answer_write(const tc_answer *answer, const tc_reply_style *style, tc_buffer *out)
{
    if (style->csv)
        ql_write_csv(answer, style, out);
    else if (style->msgpack)
        ql_write_msgpack(answer, style, out);
    else
        ql_write_json(answer, style, out);
}
