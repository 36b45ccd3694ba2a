/* The input is a query and, after a NUL, its parameters. Its reply must be JSON. */
#include "common/base/memory.h"
#include "influxql/memory_client.h"
#include "owner/influxql/influxql.h"

#include <jansson.h>
#include <string.h>

static const char lines[] = "m,h=a,r=x f=1.5,i=3i,b=true 10\n"
                            "m,h=a,r=x f=-2,i=9223372036854775807i,b=false 70\n"
                            "m,h=b f=1e308,i=-9i 130\n"
                            "n,h=a g=4 -65\n"
                            "far f=1 -9223372036\nfar f=2 9223372036\n";

static void write_replies(const tc_answer *answer)
{
    TC_SCOPED(tc_buffer_free) tc_buffer out = {0};
    tc_answer_write(answer, &(tc_reply_style){0}, &out);
    if (out.length > 10000)
        return;
    tc_answer_write(answer, &(tc_reply_style){.pretty = true, .chunk_rows = 2, .epoch = 1}, &out);
    for (size_t done = 0; done + 1 < out.length;) {
        json_error_t problem;
        json_t *reply = json_loadb((const char *)out.bytes + done, out.length - done,
                                   JSON_DISABLE_EOF_CHECK | JSON_DECODE_INT_AS_REAL, &problem);
        if (reply == NULL)
            tc_panic(problem.text);
        done += (size_t)problem.position;
        json_decref(reply);
    }
    tc_answer_write(answer, &(tc_reply_style){.csv = true}, &out);
    tc_answer_write(answer, &(tc_reply_style){.msgpack = true, .chunk_rows = 2}, &out);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    TC_SCOPED(tc_free_pointer) char *text = tc_text_copy((const char *)bytes, size);
    TC_SCOPED(tc_buffer_free) tc_buffer caret = {0};
    const size_t length = strlen(text);
    tc_query *query;
    tc_query_place place;
    tc_error error;
    if (tc_query_parse(text, length, length < size ? text + length + 1 : NULL, &query, &place,
                       &error) == TC_OK) {
        tc_client *client = memory_client_create(lines);
        tc_answer *answer = tc_query_run(query, client, "db", 600 * TC_SECOND);
        tc_client_close(client);
        tc_query_destroy(query);
        write_replies(answer);
        place = tc_answer_failure_place(answer);
        tc_answer_destroy(answer);
    }
    tc_query_point_at(text, length, place, &caret);
    return 0;
}
