#include "import/importing.h"

#include "common/base/memory.h"
#include "owner/codec/line_protocol.h"
#include "owner/import/import_state.h"
#include "support/testing.h"

#include <stdlib.h>

static tc_status show_record(void *out, const tc_record *record, tc_error *error)
{
    (void)error;
    TC_SCOPED(tc_buffer_free) tc_buffer line = {0};
    tc_line_put(&line, record);
    const char *text = tc_buffer_text(&line);
    text += strcmp(record->measurement, "m") == 0 ? strlen("m,") : 0;
    char time[TC_TIME_TEXT_BYTES];
    tc_rfc3339_print(record->time, 0, time);
    tc_buffer_put(out, text, (size_t)(strrchr(text, ' ') - text));
    tc_buffer_printf(out, " %s\n", time);
    return TC_OK;
}

void import_bytes(const void *bytes, size_t length, const char *choices, tc_buffer *out)
{
    tc_import_choice given[16];
    tc_import_request request = {.source = tc_source_of_memory(bytes, length),
                                 .file_name = "a/m.csv",
                                 .choices = given,
                                 .max_inflated_bytes = 1 << 20};
    TC_SCOPED(tc_free_pointer) char *words = tc_text_copy(choices, strlen(choices));
    for (char *rest = words, *word; (word = strsep(&rest, " ")) != NULL && *word != '\0';) {
        const char *name = strsep(&word, "=");
        given[request.choice_count++] = (tc_import_choice){name, word};
    }
    tc_error error;
    tc_import *import = NULL;
    if (tc_import_examine(&request, &import, &error) == TC_OK) {
        assert_ok(tc_import_read(import, NULL, show_record, out, &error));
        tc_import_report(import, out);
    } else {
        tc_buffer_printf(out, "refused: %s", error.message);
    }
    tc_import_destroy(import);
    tc_source_close(request.source);
}

void expect_records(const char *text, const char *choices, const char *expected)
{
    TC_SCOPED(tc_buffer_free) tc_buffer out = {0};
    import_bytes(text, strlen(text), choices, &out);
    const char *actual = tc_buffer_text(&out);
    if (strncmp(actual, expected, strlen(expected)) != 0 ||
        strstr(actual, "  Format") != actual + strlen(expected))
        fail_msg("\n%.500s\ngave\n%s\nand not\n%s", text, actual, expected);
}

static const char *expect_output(const char *text, const char *choices, bool is_refused,
                                 const char *expected, tc_buffer *out)
{
    import_bytes(text, strlen(text), choices, out);
    const char *actual = tc_buffer_text(out);
    if (strstr(actual, expected) == NULL ||
        tc_slice_starts_with(tc_slice_of(actual), "refused: ") != is_refused)
        fail_msg("\n%.500s\ngave\n%.2000s\nwithout\n%s", text, actual, expected);
    return actual;
}

void expect_mention(const char *text, const char *choices, const char *expected)
{
    TC_SCOPED(tc_buffer_free) tc_buffer out = {0};
    expect_output(text, choices, false, expected, &out);
}

/* A refusal may begin with the option that is at fault. */
void expect_refusal(const char *text, const char *choices, const char *expected)
{
    TC_SCOPED(tc_buffer_free) tc_buffer out = {0};
    const char *refusal = expect_output(text, choices, true, expected, &out) + strlen("refused: -");
    if (strstr(refusal, "--") != NULL && strstr(expected, "--") == NULL)
        fail_msg("the test does not follow the advice in\n%s", tc_buffer_text(&out));
}

void expect_advice(const char *text, const char *choices, const char *expected, const char *advice,
                   const char *records)
{
    TC_SCOPED(tc_buffer_free) tc_buffer out = {0};
    const char *refusal = expect_output(text, choices, true, expected, &out);
    TC_SCOPED(tc_buffer_free) tc_buffer words = {0};
    for (const char *next = advice; *next != '\0';
         next += strcspn(next, " "), next += *next == ' ') {
        words.length = 0;
        tc_buffer_printf(&words, "--%.*s", (int32_t)strcspn(next, "="), next);
        if (strstr(refusal, tc_buffer_text(&words)) == NULL)
            fail_msg("%s\ndoes not advise %s", refusal, tc_buffer_text(&words));
    }
    words.length = 0;
    tc_buffer_printf(&words, "%s%s%s", choices, choices[0] != '\0' ? " " : "", advice);
    expect_records(text, tc_buffer_text(&words), records);
}
