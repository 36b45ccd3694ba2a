/* What the fuzzers of the import's readers share. */
#ifndef TC_TESTS_FUZZ_EXAMINE_H
#define TC_TESTS_FUZZ_EXAMINE_H

#include "owner/import/import.h"

static inline void check_printable(const char *text)
{
    for (const char *next = text; *next != '\0'; next++)
        if ((uint8_t)*next < ' ' && *next != '\n')
            tc_panic("a control character reaches the user");
}

/* The input's length picks options. `file_name` may be NULL. */
static inline void examine_file(const uint8_t *data, size_t size, const char *file_name)
{
    static const tc_import_choice choices[] = {
        {"bad-rows", "skip"}, {"tz", "+01:00"}, {"tag", "2"}};
    const tc_import_request request = {.source = tc_source_of_memory(data, size),
                                       .file_name = file_name,
                                       .choices = choices,
                                       .choice_count = size % (TC_COUNT_OF(choices) + 1),
                                       .max_inflated_bytes = 1 << 16};
    tc_import *import = NULL;
    tc_error error = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer said = {0};
    if (tc_import_examine(&request, &import, &error) == TC_OK)
        tc_import_report(import, &said);
    else
        tc_buffer_put_text(&said, error.message);
    if (said.length == 0)
        tc_panic("an import says nothing");
    check_printable(tc_buffer_text(&said));
    tc_import_destroy(import);
    tc_source_close(request.source);
}

#endif
