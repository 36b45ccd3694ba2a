/* Tokens. The first error sticks: from then on every token is the end, so that the parser unwinds
 * by itself and its caller checks once. */
#ifndef TC_INFLUXQL_LEXER_H
#define TC_INFLUXQL_LEXER_H

#include "owner/influxql/parse/syntax.h"

typedef enum {
    QL_TOKEN_END,
    QL_TOKEN_WORD, /* a keyword or a bare name */
    QL_TOKEN_QUOTED_NAME,
    QL_TOKEN_LITERAL,
    QL_TOKEN_DURATION,
    QL_TOKEN_REGEX,
    QL_TOKEN_OPERATOR,
    QL_TOKEN_MARK, /* ( ) , ; . :: */
} ql_token_kind;

typedef struct {
    ql_token_kind kind;
    uint32_t start;
    uint32_t end;
    const char *text; /* unescaped: words, names, regular expressions and marks */
    ql_datum value;
    ql_operator operation;
} ql_token;

typedef struct {
    tc_query *query;
    uint32_t length;
    ql_token token; /* the next to be taken */
    uint32_t taken_end;
    uint32_t depth;
    uint32_t subqueries; /* in this statement */
    tc_error error;
    uint32_t error_offset;
} ql_parser;

static inline bool ql_failed(const ql_parser *parser)
{
    return parser->error.status != TC_OK;
}

void ql_parser_fail(ql_parser *parser, tc_status status, uint32_t offset, const char *format, ...)
    TC_PRINTF(4);
/* Fails with "found TOKEN, expected ...". */
void ql_unexpected(ql_parser *parser, const char *expected);

void ql_advance(ql_parser *parser);
/* Only the grammar tells a division from a regular expression. Where one may stand, this reads a
 * slash again as its start, and says whether the token is one. */
bool ql_at_regex(ql_parser *parser);

/* `text` is a mark, or a keyword in upper case. */
bool ql_at(const ql_parser *parser, const char *text);
bool ql_accept(ql_parser *parser, const char *text);
void ql_expect(ql_parser *parser, const char *text);
bool ql_accept_operator(ql_parser *parser, ql_operator operation);

#endif
