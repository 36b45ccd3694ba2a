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
    if (ql_accept(parser, "CONTINUOUS")) {
        ql_expect(parser, "QUERIES");
        return QL_SHOW_CONTINUOUS;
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
        ql_unexpected(
            parser,
            tag ? "KEYS, VALUES"
                : "CONTINUOUS, DATABASES, FIELD, MEASUREMENTS, RETENTION, SERIES, SKETCHES, TAG");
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
    if (show->kind == QL_SHOW_DATABASES || show->kind == QL_SHOW_CONTINUOUS)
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

static void parse_delete(ql_parser *parser, ql_statement *statement)
{
    statement->kind = QL_DELETE;
    ql_parse_doomed(parser, statement);
}

static bool at_any(const ql_parser *parser, const char *const *words)
{
    while (*words != NULL && !ql_at(parser, *words))
        words++;
    return *words != NULL;
}

/* Statements of InfluxDB's that have no meaning here, by either of their first two words. */
static void refuse_foreign(ql_parser *parser, uint32_t start)
{
    static const struct {
        const char *words[7];
        const char *reason;
    } foreign[] = {
        {{"USER", "USERS", "GRANT", "GRANTS", "REVOKE", "SET"},
         "there are no users or grants: `timeclave credentials` gives out and revokes access, and "
         "the gateway's --auth-file holds its passwords"},
        {{"SHARD", "SHARDS", "STATS", "DIAGNOSTICS"},
         "there are no shards or statistics to name in a query: see `timeclave info` and /metrics"},
        {{"SUBSCRIPTION", "SUBSCRIPTIONS"},
         "there are no subscriptions: have the agent write to both places"},
        {{"QUERIES", "KILL", "EXPLAIN"},
         "running queries cannot be listed, explained or killed: each ends within fixed limits"},
    };
    for (size_t i = 0; i < TC_COUNT_OF(foreign); i++)
        if (at_any(parser, foreign[i].words))
            ql_parser_fail(parser, TC_ERR_INPUT, start, "%s", foreign[i].reason);
}

const ql_statement *ql_parse_statement(ql_parser *parser)
{
    static const struct {
        const char *word;
        void (*parse)(ql_parser *, ql_statement *);
    } kinds[] = {{"SHOW", parse_show},
                 {"CREATE", ql_parse_create},
                 {"ALTER", ql_parse_alter},
                 {"DROP", ql_parse_drop},
                 {"DELETE", parse_delete}};
    parser->subqueries = 0;
    if (ql_at(parser, "SELECT"))
        return ql_parse_select(parser);
    ql_statement *statement = ql_allocate(&parser->query->arena, 1, sizeof *statement);
    statement->start = parser->token.start;
    refuse_foreign(parser, statement->start);
    for (size_t i = 0; i < TC_COUNT_OF(kinds); i++) {
        if (ql_accept(parser, kinds[i].word)) {
            refuse_foreign(parser, statement->start);
            kinds[i].parse(parser, statement);
            return statement;
        }
    }
    ql_unexpected(parser, "SELECT, SHOW, CREATE, DROP, ALTER, DELETE");
    return statement;
}
