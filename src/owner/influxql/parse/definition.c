/* CREATE, ALTER and DROP, of databases and what they define. */
#include "owner/influxql/parse/parser.h"

#include <jansson.h>

static int64_t parse_duration(ql_parser *parser, bool may_be_infinite)
{
    if (may_be_infinite && ql_accept(parser, "INF"))
        return 0;
    const ql_token token = parser->token;
    if (token.kind != QL_TOKEN_DURATION || token.value.integer < 0) {
        ql_unexpected(parser, "duration");
        return 0;
    }
    ql_advance(parser);
    return ql_clamp(token.value.integer);
}

static int64_t parse_replicas(ql_parser *parser)
{
    const ql_token token = parser->token;
    if (token.kind != QL_TOKEN_LITERAL || token.value.type != QL_INTEGER ||
        token.value.integer < 1 || token.value.integer > INT32_MAX) {
        ql_unexpected(parser, "integer, from 1");
        return 1;
    }
    ql_advance(parser);
    return (int64_t)token.value.integer;
}

static bool parse_policy_setting(ql_parser *parser, ql_statement *statement)
{
    ql_policy_clauses *policy = &statement->policy;
    const bool names_itself = statement->kind == QL_CREATE_DATABASE;
    if (names_itself && ql_accept(parser, "NAME")) {
        statement->name = ql_parse_name(parser);
    } else if (!names_itself && ql_accept(parser, "DEFAULT")) {
        policy->is_default = true;
    } else if (ql_accept(parser, "DURATION")) {
        policy->duration = parse_duration(parser, true);
    } else if (ql_accept(parser, "REPLICATION")) {
        policy->replicas = parse_replicas(parser);
    } else if (ql_accept(parser, "SHARD")) {
        ql_expect(parser, "DURATION");
        policy->shard_duration = parse_duration(parser, true);
    } else {
        return false;
    }
    return true;
}

static void parse_policy_settings(ql_parser *parser, ql_statement *statement, const char *expected)
{
    statement->policy = (ql_policy_clauses){QL_UNSET, QL_UNSET, QL_UNSET, false};
    while (parse_policy_setting(parser, statement))
        statement->has_policy = true;
    if (!statement->has_policy)
        ql_unexpected(parser, expected);
}

/* The second word of a kind, then NAME ON DATABASE. */
static void parse_subject(ql_parser *parser, const char *word, ql_statement *statement)
{
    ql_expect(parser, word);
    statement->name = ql_parse_name(parser);
    ql_expect(parser, "ON");
    statement->database = ql_parse_name(parser);
}

static void parse_continuous(ql_parser *parser, ql_statement *create)
{
    ql_continuous_clauses *clauses = &create->continuous;
    create->kind = QL_CREATE_CONTINUOUS;
    parse_subject(parser, "QUERY", create);
    if (ql_accept(parser, "RESAMPLE")) {
        if (!ql_at(parser, "EVERY") && !ql_at(parser, "FOR"))
            ql_unexpected(parser, "EVERY, FOR");
        clauses->every = ql_accept(parser, "EVERY") ? parse_duration(parser, false) : 0;
        clauses->reach = ql_accept(parser, "FOR") ? parse_duration(parser, false) : 0;
    }
    ql_expect(parser, "BEGIN");
    clauses->select = ql_parse_select(parser);
    if (clauses->select->into == NULL)
        ql_parser_fail(parser, TC_ERR_INPUT, clauses->select->start,
                       "a continuous query needs INTO");
    ql_expect(parser, "END");
    tc_query *query = parser->query;
    if (json_object_size(query->params) > 0)
        ql_parser_fail(parser, TC_ERR_INPUT, create->start,
                       "a continuous query is stored as it is written, so it takes no parameters");
    if (!ql_failed(parser))
        clauses->text = ql_copy_bytes(&query->arena, query->text + create->start,
                                      parser->taken_end - create->start);
}

void ql_parse_create(ql_parser *parser, ql_statement *create)
{
    if (ql_accept(parser, "DATABASE")) {
        create->kind = QL_CREATE_DATABASE;
        create->database = ql_parse_name(parser);
        if (ql_accept(parser, "WITH"))
            parse_policy_settings(parser, create, "DURATION, NAME, REPLICATION, SHARD");
    } else if (ql_accept(parser, "RETENTION")) {
        create->kind = QL_CREATE_POLICY;
        parse_subject(parser, "POLICY", create);
        parse_policy_settings(parser, create, "DURATION");
        if (create->policy.duration == QL_UNSET || create->policy.replicas == QL_UNSET)
            ql_unexpected(parser, create->policy.duration == QL_UNSET ? "DURATION" : "REPLICATION");
    } else if (ql_accept(parser, "CONTINUOUS")) {
        parse_continuous(parser, create);
    } else {
        ql_unexpected(parser, "CONTINUOUS, DATABASE, RETENTION");
    }
}

void ql_parse_alter(ql_parser *parser, ql_statement *alter)
{
    alter->kind = QL_ALTER_POLICY;
    ql_expect(parser, "RETENTION");
    parse_subject(parser, "POLICY", alter);
    parse_policy_settings(parser, alter, "DURATION, REPLICATION, SHARD, DEFAULT");
}

void ql_parse_doomed(ql_parser *parser, ql_statement *statement)
{
    if (ql_accept(parser, "FROM"))
        ql_parse_sources(parser, statement);
    else if (!ql_at(parser, "WHERE"))
        ql_unexpected(parser, "FROM, WHERE");
    ql_parse_where(parser, statement);
}

void ql_parse_drop(ql_parser *parser, ql_statement *drop)
{
    drop->kind = QL_DROP_SERIES;
    if (ql_accept(parser, "DATABASE")) {
        drop->kind = QL_DROP_DATABASE;
        drop->database = ql_parse_name(parser);
    } else if (ql_accept(parser, "RETENTION")) {
        drop->kind = QL_DROP_POLICY;
        parse_subject(parser, "POLICY", drop);
    } else if (ql_accept(parser, "CONTINUOUS")) {
        drop->kind = QL_DROP_CONTINUOUS;
        parse_subject(parser, "QUERY", drop);
    } else if (ql_accept(parser, "MEASUREMENT")) {
        if (ql_at_regex(parser))
            ql_unexpected(parser, "identifier");
        QL_PUSH(&parser->query->arena, drop->sources,
                (ql_source){.measurement = ql_parse_name_or_regex(parser)});
    } else if (ql_accept(parser, "SERIES")) {
        ql_parse_doomed(parser, drop);
    } else {
        ql_unexpected(parser, "CONTINUOUS, DATABASE, MEASUREMENT, RETENTION, SERIES");
    }
}
