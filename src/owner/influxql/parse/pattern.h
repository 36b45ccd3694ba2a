/* Regular expressions, with a bound on the work of matching them. */
#ifndef TC_INFLUXQL_PATTERN_H
#define TC_INFLUXQL_PATTERN_H

#include "common/base/status.h"

#include <stdbool.h>
#include <stdint.h>

typedef struct ql_pattern ql_pattern;

TC_MUST_USE tc_status ql_pattern_compile(const char *text, ql_pattern **pattern, tc_error *error);
void ql_pattern_destroy(ql_pattern *pattern);

/* Counts the steps of all of a query's matching. Starts as {0}. */
typedef struct {
    uint64_t steps;
    struct pcre2_real_match_data_8 *data;
    struct pcre2_real_match_context_8 *context;
    /* The fields of one series come together and share their tags, so questions repeat. */
    const ql_pattern *last_pattern;
    char last_text[64];
    bool last_answer;
} ql_matcher;

void ql_matcher_free(ql_matcher *matcher);
/* Nothing matches once `steps` has passed QL_MAX_MATCH_STEPS. */
bool ql_matches(ql_matcher *matcher, const ql_pattern *pattern, const char *text);

#endif
