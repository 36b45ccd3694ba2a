#include "owner/influxql/limits.h"
#include "owner/influxql/parse/parser.h"

#include <ctype.h>
#include <string.h>

#define TIGHTEST_PRECEDENCE 5

/* InfluxDB reserves many more. Only these could be mistaken for names. */
static bool at_reserved_word(const ql_parser *parser)
{
    static const char *const reserved[] = {"SELECT", "FROM",    "WHERE", "GROUP", "BY", "ORDER",
                                           "LIMIT",  "OFFSET",  "AND",   "OR",    "AS", "INTO",
                                           "SLIMIT", "SOFFSET", "ON",    "WITH"};
    for (size_t i = 0; i < TC_COUNT_OF(reserved); i++)
        if (ql_at(parser, reserved[i]))
            return true;
    return false;
}

static bool at_name(const ql_parser *parser)
{
    return parser->token.kind == QL_TOKEN_QUOTED_NAME ||
           (parser->token.kind == QL_TOKEN_WORD && !at_reserved_word(parser));
}

const char *ql_parse_name(ql_parser *parser)
{
    if (!at_name(parser))
        ql_unexpected(parser, "identifier");
    const char *name = parser->token.text;
    ql_advance(parser);
    return name;
}

static ql_expression *begin(ql_parser *parser, ql_expression_kind kind)
{
    ql_expression *node = ql_reserve(&parser->query->arena, 1, sizeof *node);
    *node = (ql_expression){
        .kind = kind, .start = parser->token.start, .end = parser->token.end, .name = ""};
    return node;
}

static void check_depth(ql_parser *parser, uint32_t depth)
{
    if (depth > QL_MAX_DEPTH)
        ql_parser_fail(parser, TC_ERR_LIMIT, parser->token.start,
                       "the expression is deeper than the limit of %u levels", QL_MAX_DEPTH);
}

static void add_operand(ql_parser *parser, ql_expression *node, const ql_expression *operand)
{
    QL_PUSH(&parser->query->arena, node->operands, operand);
    node->end = parser->taken_end;
    if (node->height <= operand->height)
        node->height = operand->height + 1;
    check_depth(parser, node->height);
}

static ql_expression *parse_regex(ql_parser *parser)
{
    tc_query *query = parser->query;
    ql_expression *node = begin(parser, QL_WILDCARD);
    ql_pattern *pattern = NULL;
    tc_error error;
    if (query->patterns.count == QL_MAX_PATTERNS)
        ql_parser_fail(parser, TC_ERR_LIMIT, node->start,
                       "the query passes the limit of %u regular expressions", QL_MAX_PATTERNS);
    else if (ql_pattern_compile(parser->token.text, &pattern, &error) != TC_OK)
        ql_parser_fail(parser, error.status, node->start, "%s", error.message);
    else
        QL_PUSH(&query->arena, query->patterns, pattern);
    node->pattern = pattern;
    ql_advance(parser);
    return node;
}

const ql_expression *ql_parse_name_or_regex(ql_parser *parser)
{
    if (ql_at_regex(parser))
        return parse_regex(parser);
    ql_expression *node = begin(parser, QL_NAME);
    node->name = ql_parse_name(parser);
    return node;
}

static ql_expression *parse_cast(ql_parser *parser, ql_expression *node)
{
    static const char *const casts[] = {
        [QL_CAST_TAG] = "TAG",         [QL_CAST_FIELD] = "FIELD",     [QL_CAST_FLOAT] = "FLOAT",
        [QL_CAST_INTEGER] = "INTEGER", [QL_CAST_BOOLEAN] = "BOOLEAN", [QL_CAST_STRING] = "STRING"};
    if (ql_accept(parser, "::")) {
        for (ql_cast cast = QL_CAST_TAG; cast <= QL_CAST_STRING && !node->cast; cast++)
            if (ql_accept(parser, casts[cast]))
                node->cast = cast;
        if (node->cast == QL_CAST_NONE)
            ql_unexpected(parser, "float, integer, string, boolean, field, tag");
    }
    node->end = parser->taken_end;
    return node;
}

static ql_expression *parse_call(ql_parser *parser, ql_expression *node)
{
    char *lower = ql_copy_bytes(&parser->query->arena, node->name, strlen(node->name));
    for (char *letter = lower; *letter != '\0'; letter++)
        *letter = (char)tolower((uint8_t)*letter);
    node->kind = QL_CALL;
    node->name = lower;
    if (!ql_accept(parser, "(")) { /* DISTINCT name */
        add_operand(parser, node, ql_parse_name_or_regex(parser));
        return node;
    }
    if (!ql_at(parser, ")")) {
        do
            add_operand(parser, node, ql_parse_expression(parser));
        while (ql_accept(parser, ","));
    }
    ql_expect(parser, ")");
    node->end = parser->taken_end;
    return node;
}

static ql_expression *parse_name_or_call(ql_parser *parser)
{
    ql_expression *node = begin(parser, QL_NAME);
    const bool distinct = ql_at(parser, "DISTINCT");
    node->name = ql_parse_name(parser);
    if (distinct || ql_at(parser, "("))
        return parse_call(parser, node);
    for (uint32_t dots = 0; dots < 2 && ql_accept(parser, "."); dots++)
        node->name = ql_format(&parser->query->arena, "%s.%s", node->name, ql_parse_name(parser));
    return parse_cast(parser, node);
}

static ql_expression *parse_literal(ql_parser *parser, ql_expression_kind kind, ql_datum value)
{
    ql_expression *node = begin(parser, kind);
    node->value = value;
    ql_advance(parser);
    return node;
}

static ql_expression *parse_operand(ql_parser *parser);
static ql_expression *parse_operations(ql_parser *parser, uint32_t least_precedence);

static ql_expression *parse_negation(ql_parser *parser, uint32_t start)
{
    ql_expression *operand = parse_operand(parser);
    if (ql_is_number(operand->value)) {
        operand->value = ql_arithmetic(QL_MULTIPLY, ql_integer(-1), operand->value);
        operand->start = start;
        return operand;
    }
    ql_expression *minus_one = begin(parser, QL_LITERAL);
    ql_expression *product = begin(parser, QL_OPERATION);
    minus_one->value = ql_integer(-1);
    minus_one->start = product->start = start;
    product->operation = QL_MULTIPLY;
    add_operand(parser, product, minus_one);
    add_operand(parser, product, operand);
    return product;
}

static ql_expression *parse_unguarded_operand(ql_parser *parser)
{
    const ql_token token = parser->token;
    if (token.kind == QL_TOKEN_LITERAL || token.kind == QL_TOKEN_DURATION)
        return parse_literal(parser, token.kind == QL_TOKEN_LITERAL ? QL_LITERAL : QL_DURATION,
                             token.value);
    if (ql_at(parser, "TRUE") || ql_at(parser, "FALSE"))
        return parse_literal(parser, QL_LITERAL, ql_boolean(ql_at(parser, "TRUE")));
    if (at_name(parser))
        return parse_name_or_call(parser);
    if (ql_at_regex(parser))
        return parse_regex(parser);
    if (ql_accept(parser, "(")) {
        ql_expression *inner = parse_operations(parser, 1);
        ql_expect(parser, ")");
        inner->start = token.start;
        inner->end = parser->taken_end;
        return inner;
    }
    if (ql_accept_operator(parser, QL_SUBTRACT))
        return parse_negation(parser, token.start);
    if (ql_accept_operator(parser, QL_ADD))
        return parse_operand(parser);
    ql_expression *star = begin(parser, QL_WILDCARD);
    if (!ql_accept_operator(parser, QL_MULTIPLY))
        ql_unexpected(parser, "identifier, string, number, bool");
    return parse_cast(parser, star);
}

static ql_expression *parse_operand(ql_parser *parser)
{
    check_depth(parser, parser->depth++);
    ql_expression *operand = parse_unguarded_operand(parser);
    parser->depth--;
    return operand;
}

/* 0 if the token is no operator. */
static uint32_t peek_operator(const ql_parser *parser, ql_operator *operation)
{
    if (parser->token.kind == QL_TOKEN_OPERATOR) {
        *operation = parser->token.operation;
        return *operation >= QL_MULTIPLY ? TIGHTEST_PRECEDENCE : *operation >= QL_ADD ? 4 : 3;
    }
    *operation = ql_at(parser, "AND") ? QL_AND : QL_OR;
    return *operation == QL_AND ? 2 : ql_at(parser, "OR");
}

static ql_expression *parse_operations(ql_parser *parser, uint32_t least_precedence)
{
    ql_expression *left = parse_operand(parser);
    ql_operator operation;
    uint32_t precedence;
    while ((precedence = peek_operator(parser, &operation)) >= least_precedence) {
        /* A long list of alternatives is one node, so that it is not deep. */
        if (operation > QL_AND || left->kind != QL_OPERATION || left->operation != operation) {
            ql_expression *node = begin(parser, QL_OPERATION);
            node->start = left->start;
            node->operation = operation;
            add_operand(parser, node, left);
            left = node;
        }
        ql_advance(parser);
        const bool matching = operation == QL_MATCH || operation == QL_NOT_MATCH;
        if (matching && !ql_at_regex(parser))
            ql_unexpected(parser, "regex");
        add_operand(parser, left,
                    matching ? parse_regex(parser) : parse_operations(parser, precedence + 1));
    }
    return left;
}

const ql_expression *ql_parse_expression(ql_parser *parser)
{
    return parse_operations(parser, 1);
}
