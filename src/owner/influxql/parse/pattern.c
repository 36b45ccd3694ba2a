#include "owner/influxql/parse/pattern.h"

#include "common/base/memory.h"
#include "owner/influxql/limits.h"
#include "owner/influxql/parse/re2.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>
#include <stdlib.h>
#include <string.h>

#define FIRST_STEP_LIMIT 16
#define HEAP_KIB (16 * 1024)

struct ql_pattern {
    pcre2_code *code;
    bool anchored;
};

tc_status ql_pattern_compile(const char *text, ql_pattern **pattern, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer translation = {0};
    ql_translate_re2(text, &translation);
    int32_t problem;
    PCRE2_SIZE offset;
    pcre2_code *code = pcre2_compile(
        (PCRE2_SPTR)tc_buffer_text(&translation), PCRE2_ZERO_TERMINATED,
        PCRE2_UTF | PCRE2_MATCH_INVALID_UTF | PCRE2_DOLLAR_ENDONLY | PCRE2_NEVER_BACKSLASH_C,
        &problem, &offset, NULL);
    if (code == NULL) {
        PCRE2_UCHAR reason[160];
        (void)pcre2_get_error_message(problem, reason, sizeof reason);
        return tc_fail(error, TC_ERR_INPUT, "invalid regular expression: %s", (char *)reason);
    }
    uint32_t options = 0;
    (void)pcre2_pattern_info(code, PCRE2_INFO_ALLOPTIONS, &options);
    *pattern = tc_alloc(1, sizeof **pattern);
    **pattern = (ql_pattern){code, (options & PCRE2_ANCHORED) != 0};
    return TC_OK;
}

void ql_pattern_destroy(ql_pattern *pattern)
{
    pcre2_code_free(pattern->code);
    free(pattern);
}

void ql_matcher_free(ql_matcher *matcher)
{
    pcre2_match_data_free(matcher->data);
    pcre2_match_context_free(matcher->context);
}

static void prepare(ql_matcher *matcher)
{
    matcher->data = pcre2_match_data_create(1, NULL);
    matcher->context = pcre2_match_context_create(NULL);
    if (matcher->data == NULL || matcher->context == NULL)
        tc_panic("out of memory");
    (void)pcre2_set_heap_limit(matcher->context, HEAP_KIB);
}

/* PCRE2 does not say how many steps it took, and its limit holds for each starting position. So
 * each attempt is charged all that it could take, and the limit rises until one is enough. */
static bool match(ql_matcher *matcher, const ql_pattern *pattern, const char *text, size_t length)
{
    const uint64_t starts = pattern->anchored ? 1 : length + 1;
    for (uint64_t limit = FIRST_STEP_LIMIT;; limit *= 4) {
        matcher->steps += limit * starts;
        if (matcher->steps > QL_MAX_MATCH_STEPS)
            return false;
        (void)pcre2_set_match_limit(matcher->context, (uint32_t)limit);
        const int32_t outcome = pcre2_match(pattern->code, (PCRE2_SPTR)text, length, 0, 0,
                                            matcher->data, matcher->context);
        if (outcome >= PCRE2_ERROR_NOMATCH)
            return outcome >= 0;
    }
}

bool ql_matches(ql_matcher *matcher, const ql_pattern *pattern, const char *text)
{
    if (pattern == matcher->last_pattern && strcmp(text, matcher->last_text) == 0)
        return matcher->last_answer;
    if (matcher->data == NULL)
        prepare(matcher);
    const size_t length = strlen(text);
    const bool answer = match(matcher, pattern, text, length);
    if (length < sizeof matcher->last_text) {
        memcpy(matcher->last_text, text, length + 1);
        matcher->last_pattern = pattern;
        matcher->last_answer = answer;
    }
    return answer;
}
