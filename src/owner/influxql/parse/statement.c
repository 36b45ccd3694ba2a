#include "owner/influxql/parse/parser.h"

/* Takes [EXACT] CARDINALITY if it is there. */
static bool parse_cardinality(ql_parser *parser, ql_statement *show)
{
    show->exact = ql_accept(parser, "EXACT");
    show->cardinality = show->exact || ql_at(parser, "CARDINALITY");
    if (show->cardinality)
        ql_expect(parser, "CARDINALITY");
    return show->cardinality;
}

/* The plural lists, and the singular counts. */
static bool parse_noun(ql_parser *parser, ql_statement *show, const char *plural,
                       const char *singular)
{
    if (!ql_accept(parser, singular))
        return ql_accept(parser, plural);
    if (!parse_cardinality(parser, show))
        ql_unexpected(parser, "EXACT, CARDINALITY");
    return true;
}

static ql_statement_kind parse_show_kind(ql_parser *parser, ql_statement *show)
{
    if (ql_accept(parser, "DATABASES"))
        return QL_SHOW_DATABASES;
    if (parse_noun(parser, show, "MEASUREMENTS", "MEASUREMENT"))
        return QL_SHOW_MEASUREMENTS;
    if (ql_accept(parser, "RETENTION")) {
        ql_expect(parser, "POLICIES");
        return QL_SHOW_POLICIES;
    }
    if (ql_accept(parser, "SKETCHES"))
        return QL_SHOW_SKETCHES;
    if (ql_accept(parser, "FIELD")) {
        if (!parse_noun(parser, show, "KEYS", "KEY"))
            ql_unexpected(parser, "KEYS");
        return QL_SHOW_FIELD_KEYS;
    }
    const bool tag = ql_accept(parser, "TAG");
    if (tag && parse_noun(parser, show, "KEYS", "KEY"))
        return QL_SHOW_TAG_KEYS;
    if (!ql_accept(parser, tag ? "VALUES" : "SERIES"))
        ql_unexpected(parser,
                      tag ? "KEYS, VALUES"
                          : "DATABASES, FIELD, MEASUREMENTS, RETENTION, SERIES, SKETCHES, TAG");
    (void)parse_cardinality(parser, show);
    return tag ? QL_SHOW_TAG_VALUES : QL_SHOW_SERIES;
}

static void parse_with_key(ql_parser *parser, ql_statement *show)
{
    ql_expect(parser, "WITH");
    ql_expect(parser, "KEY");
    const bool listed = ql_accept(parser, "IN");
    if (listed)
        ql_expect(parser, "(");
    else if (ql_accept_operator(parser, QL_NOT_EQUAL) || ql_accept_operator(parser, QL_NOT_MATCH))
        show->keys_negated = true;
    else if (!ql_accept_operator(parser, QL_EQUAL) && !ql_accept_operator(parser, QL_MATCH))
        ql_unexpected(parser, "IN, =, !=, =~, !~");
    do
        QL_PUSH(&parser->query->arena, show->keys, ql_parse_name_or_regex(parser));
    while (listed && ql_accept(parser, ","));
    if (listed)
        ql_expect(parser, ")");
}

static void parse_show(ql_parser *parser, ql_statement *show)
{
    show->kind = parse_show_kind(parser, show);
    if (show->kind == QL_SHOW_DATABASES)
        return;
    if (ql_accept(parser, "ON"))
        show->database = ql_parse_name(parser);
    if (show->kind == QL_SHOW_POLICIES)
        return;
    if (show->kind == QL_SHOW_MEASUREMENTS && ql_accept(parser, "WITH")) {
        ql_expect(parser, "MEASUREMENT");
        if (!ql_accept_operator(parser, QL_EQUAL) && !ql_accept_operator(parser, QL_MATCH))
            ql_unexpected(parser, "=, =~");
        ql_parse_sources(parser, show);
    } else if (ql_accept(parser, "FROM")) {
        ql_parse_sources(parser, show);
    }
    if (show->kind == QL_SHOW_TAG_VALUES ||
        (show->kind == QL_SHOW_TAG_KEYS && ql_at(parser, "WITH")))
        parse_with_key(parser, show);
    ql_parse_where(parser, show);
    ql_parse_order_and_limits(parser, show);
}

static bool parse_policy_setting(ql_parser *parser)
{
    if (ql_accept(parser, "NAME")) {
        (void)ql_parse_name(parser);
        return true;
    }
    if (ql_accept(parser, "SHARD"))
        ql_expect(parser, "DURATION");
    else if (!ql_accept(parser, "DURATION") && !ql_accept(parser, "REPLICATION"))
        return false;
    if (!ql_is_number(parser->token.value) && !ql_at(parser, "INF"))
        ql_unexpected(parser, "duration, number");
    ql_advance(parser);
    return true;
}

static void parse_create(ql_parser *parser, ql_statement *create)
{
    create->kind = QL_CREATE_DATABASE;
    if (!ql_accept(parser, "DATABASE"))
        ql_unexpected(parser, "DATABASE (there are no retention policies, continuous queries or "
                              "users to create)");
    create->database = ql_parse_name(parser);
    if (!ql_accept(parser, "WITH"))
        return;
    while (parse_policy_setting(parser))
        create->has_policy = true;
    if (!create->has_policy)
        ql_unexpected(parser, "DURATION, NAME, REPLICATION, SHARD");
}

static void parse_drop(ql_parser *parser, ql_statement *drop)
{
    drop->kind = QL_DROP_SERIES;
    if (ql_accept(parser, "DATABASE")) {
        drop->kind = QL_DROP_DATABASE;
        drop->database = ql_parse_name(parser);
    } else if (ql_accept(parser, "MEASUREMENT")) {
        if (ql_at_regex(parser))
            ql_unexpected(parser, "identifier");
        QL_PUSH(&parser->query->arena, drop->sources,
                (ql_source){.measurement = ql_parse_name_or_regex(parser)});
    } else if (ql_accept(parser, "SERIES")) {
        if (ql_accept(parser, "FROM"))
            ql_parse_sources(parser, drop);
        else if (!ql_at(parser, "WHERE"))
            ql_unexpected(parser, "FROM, WHERE");
        ql_parse_where(parser, drop);
    } else {
        ql_unexpected(parser, "DATABASE, MEASUREMENT, SERIES");
    }
}

const ql_statement *ql_parse_statement(ql_parser *parser)
{
    parser->subqueries = 0;
    if (ql_at(parser, "SELECT"))
        return ql_parse_select(parser);
    ql_statement *statement = ql_allocate(&parser->query->arena, 1, sizeof *statement);
    statement->start = parser->token.start;
    if (ql_accept(parser, "SHOW"))
        parse_show(parser, statement);
    else if (ql_accept(parser, "CREATE"))
        parse_create(parser, statement);
    else if (ql_accept(parser, "DROP"))
        parse_drop(parser, statement);
    else if (ql_at(parser, "DELETE"))
        ql_parser_fail(parser, TC_ERR_INPUT, statement->start,
                       "DELETE is not supported: summaries cannot give points back, but DROP "
                       "SERIES removes whole series");
    else
        ql_unexpected(parser, "SELECT, SHOW, CREATE, DROP");
    return statement;
}
