#include "owner/influxql/limits.h"
#include "owner/influxql/parse/parser.h"

#include <string.h>
#include <strings.h>

/* measurement, policy.measurement, database.policy.measurement or database..measurement */
static ql_source parse_source(ql_parser *parser)
{
    ql_source source = {.measurement = ql_parse_name_or_regex(parser)};
    while (source.database == NULL && source.measurement->kind == QL_NAME &&
           ql_accept(parser, ".")) {
        source.database = source.policy;
        source.policy = source.measurement->name;
        if (source.database == NULL && ql_accept(parser, ".")) {
            source.database = source.policy;
            source.policy = NULL;
        }
        source.measurement = ql_parse_name_or_regex(parser);
    }
    if (parser->token.kind == QL_TOKEN_OPERATOR)
        ql_unexpected(parser, "the end of the name (put double quotes around such a name)");
    return source;
}

/* As a source, but a name or :MEASUREMENT stands last. */
static const ql_source *parse_target(ql_parser *parser)
{
    ql_source *target = ql_allocate(&parser->query->arena, 1, sizeof *target);
    for (uint32_t dots = 0; !ql_accept(parser, ":"); dots++) {
        if (ql_at_regex(parser))
            ql_unexpected(parser, "identifier");
        const bool is_skipped = dots == 1 && ql_at(parser, ".");
        const ql_expression *name = is_skipped ? NULL : ql_parse_name_or_regex(parser);
        if (dots == 2 || !ql_accept(parser, ".")) {
            target->measurement = name;
            return target;
        }
        target->database = target->policy;
        target->policy = is_skipped ? NULL : name->name;
    }
    ql_expect(parser, "MEASUREMENT");
    return target;
}

void ql_parse_sources(ql_parser *parser, ql_statement *statement)
{
    do
        QL_PUSH(&parser->query->arena, statement->sources, parse_source(parser));
    while (ql_accept(parser, ","));
}

void ql_parse_where(ql_parser *parser, ql_statement *statement)
{
    if (ql_accept(parser, "WHERE"))
        statement->condition = ql_parse_expression(parser);
}

static uint64_t parse_count(ql_parser *parser, const char *keyword)
{
    if (!ql_accept(parser, keyword))
        return 0;
    const ql_token token = parser->token;
    if (token.kind != QL_TOKEN_LITERAL || token.value.type != QL_INTEGER ||
        token.value.integer < 0) {
        ql_unexpected(parser, "a whole number");
        return 0;
    }
    ql_advance(parser);
    return (uint64_t)ql_clamp(token.value.integer);
}

void ql_parse_order_and_limits(ql_parser *parser, ql_statement *statement)
{
    if (ql_accept(parser, "ORDER")) {
        ql_expect(parser, "BY");
        const uint32_t start = parser->token.start;
        if (!ql_at(parser, "ASC") && !ql_at(parser, "DESC") &&
            strcasecmp(ql_parse_name(parser), "time") != 0)
            ql_parser_fail(parser, TC_ERR_INPUT, start, "only ORDER BY time is supported");
        statement->ordered = true;
        statement->descending = !ql_accept(parser, "ASC") && ql_accept(parser, "DESC");
    }
    statement->limit = parse_count(parser, "LIMIT");
    statement->offset = parse_count(parser, "OFFSET");
    statement->series_limit = parse_count(parser, "SLIMIT");
    statement->series_offset = parse_count(parser, "SOFFSET");
}

static void parse_fields(ql_parser *parser, ql_statement *select)
{
    do {
        ql_field field = {.expression = ql_parse_expression(parser)};
        if (ql_accept(parser, "AS"))
            field.alias = ql_parse_name(parser);
        QL_PUSH(&parser->query->arena, select->fields, field);
    } while (ql_accept(parser, ","));
}

static void parse_subquery(ql_parser *parser, ql_statement *select)
{
    if (++parser->subqueries > QL_MAX_SUBQUERIES)
        ql_parser_fail(parser, TC_ERR_LIMIT, parser->token.start,
                       "the statement passes the limit of %u subqueries", QL_MAX_SUBQUERIES);
    if (!ql_accept(parser, "(")) {
        ql_unexpected(parser, "a subquery in parentheses, like the one before it");
        return;
    }
    const ql_statement *inner = ql_parse_select(parser);
    if (inner->into != NULL)
        ql_parser_fail(parser, TC_ERR_INPUT, inner->start, "a subquery cannot have INTO");
    QL_PUSH(&parser->query->arena, select->subqueries, inner);
    ql_expect(parser, ")");
}

static void parse_from(ql_parser *parser, ql_statement *select)
{
    if (ql_accept(parser, "INTO"))
        select->into = parse_target(parser);
    ql_expect(parser, "FROM");
    if (!ql_at(parser, "(")) {
        ql_parse_sources(parser, select);
        if (ql_at(parser, "JOIN"))
            ql_parser_fail(parser, TC_ERR_INPUT, parser->token.start,
                           "JOIN stands between subqueries: FROM (SELECT ...) JOIN (SELECT ...)");
        return;
    }
    parse_subquery(parser, select);
    select->joined = ql_at(parser, "JOIN");
    while (ql_accept(parser, select->joined ? "JOIN" : ","))
        parse_subquery(parser, select);
}

static void parse_group_by(ql_parser *parser, ql_statement *select)
{
    ql_expect(parser, "BY");
    do {
        const ql_expression *dimension = ql_parse_expression(parser);
        const bool is_time = strcasecmp(dimension->name, "time") == 0;
        const char *problem = NULL;
        if (!is_time && (dimension->kind == QL_NAME || dimension->kind == QL_WILDCARD))
            QL_PUSH(&parser->query->arena, select->group_tags, dimension);
        else if (!is_time)
            problem = "only time() and tags can follow GROUP BY";
        else if (dimension->operands.count == 0 || dimension->operands.count > 2)
            problem = "time() takes a duration and perhaps an offset, as in time(1h)";
        else if (select->window != NULL)
            problem = "multiple time dimensions not allowed";
        else
            select->window = dimension;
        if (problem != NULL)
            ql_parser_fail(parser, TC_ERR_INPUT, dimension->start, "%s", problem);
    } while (ql_accept(parser, ","));
}

static void parse_fill(ql_parser *parser, ql_statement *select)
{
    ql_expect(parser, "(");
    if (ql_accept(parser, "NONE")) {
        select->fill = QL_FILL_NONE;
    } else if (ql_accept(parser, "PREVIOUS")) {
        select->fill = QL_FILL_PREVIOUS;
    } else if (ql_accept(parser, "LINEAR")) {
        select->fill = QL_FILL_LINEAR;
    } else if (!ql_accept(parser, "NULL")) {
        const ql_expression *number = ql_parse_expression(parser);
        if (number->kind != QL_LITERAL || !ql_is_number(number->value))
            ql_parser_fail(parser, TC_ERR_INPUT, number->start,
                           "fill() takes a number, null, none, previous or linear");
        select->fill = QL_FILL_NUMBER;
        select->fill_number = number->value;
    }
    ql_expect(parser, ")");
}

static void parse_zone(ql_parser *parser, ql_statement *select)
{
    ql_expect(parser, "(");
    const ql_token token = parser->token;
    tc_zone *zone = NULL;
    tc_error error;
    if (token.kind != QL_TOKEN_LITERAL || token.value.type != QL_TEXT)
        ql_unexpected(parser, "a time zone in single quotes");
    else if (tc_zone_open(token.value.text, &zone, &error) != TC_OK)
        ql_parser_fail(parser, TC_ERR_INPUT, token.start, "unable to find time zone %s",
                       token.value.text);
    else
        QL_PUSH(&parser->query->arena, parser->query->zones, zone);
    select->zone = zone;
    ql_advance(parser);
    ql_expect(parser, ")");
}

const ql_statement *ql_parse_select(ql_parser *parser)
{
    ql_statement *select = ql_allocate(&parser->query->arena, 1, sizeof *select);
    select->start = parser->token.start;
    ql_expect(parser, "SELECT");
    parse_fields(parser, select);
    parse_from(parser, select);
    ql_parse_where(parser, select);
    if (ql_accept(parser, "GROUP"))
        parse_group_by(parser, select);
    if (ql_accept(parser, "FILL"))
        parse_fill(parser, select);
    ql_parse_order_and_limits(parser, select);
    if (ql_accept(parser, "TZ"))
        parse_zone(parser, select);
    return select;
}
