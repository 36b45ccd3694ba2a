/* The grammar. After a failure these return harmless placeholders, never NULL. */
#ifndef TC_INFLUXQL_PARSER_H
#define TC_INFLUXQL_PARSER_H

#include "owner/influxql/parse/lexer.h"

const char *ql_parse_name(ql_parser *parser);
const ql_expression *ql_parse_name_or_regex(ql_parser *parser);
const ql_expression *ql_parse_expression(ql_parser *parser);

/* The clauses that statements share. The last two may be absent. */
void ql_parse_sources(ql_parser *parser, ql_statement *statement);
void ql_parse_where(ql_parser *parser, ql_statement *statement);
void ql_parse_order_and_limits(ql_parser *parser, ql_statement *statement);

/* These begin after the statement's first word. The last takes the FROM and WHERE of an erasure. */
void ql_parse_create(ql_parser *parser, ql_statement *create);
void ql_parse_alter(ql_parser *parser, ql_statement *alter);
void ql_parse_drop(ql_parser *parser, ql_statement *drop);
void ql_parse_doomed(ql_parser *parser, ql_statement *statement);

const ql_statement *ql_parse_select(ql_parser *parser);
const ql_statement *ql_parse_statement(ql_parser *parser);

#endif
