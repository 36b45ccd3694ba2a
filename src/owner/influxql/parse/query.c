/* A query's text: parsing all of it, and naming places in it. */
#include "common/base/memory.h"
#include "owner/influxql/limits.h"
#include "owner/influxql/parse/parser.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#define EXCERPT_BYTES_BEFORE 60
#define EXCERPT_BYTES_AFTER 36

static bool continues_character(char byte)
{
    return ((uint8_t)byte & 0xc0) == 0x80;
}

tc_query_place ql_place_of(const char *text, uint32_t offset)
{
    tc_query_place place = {offset, 1, 1};
    for (uint32_t i = 0; i < offset; i++) {
        place.line += text[i] == '\n';
        place.column = text[i] == '\n' ? 1 : place.column + !continues_character(text[i]);
    }
    return place;
}

void tc_query_point_at(const char *text, size_t length, tc_query_place place, tc_buffer *out)
{
    if (place.line == 0 || place.offset > length)
        return;
    size_t start = place.offset;
    size_t end = place.offset;
    while (start > 0 && text[start - 1] != '\n' &&
           (place.offset - start < EXCERPT_BYTES_BEFORE || continues_character(text[start])))
        start--;
    while (end < length && text[end] != '\n' &&
           (end - place.offset < EXCERPT_BYTES_AFTER || continues_character(text[end])))
        end++;
    const char *cut = start > 0 && text[start - 1] != '\n' ? "..." : "";
    size_t indent = strlen(cut);
    tc_buffer_put_text(out, cut);
    for (size_t i = start; i < end; i++) {
        const uint8_t byte = (uint8_t)text[i];
        tc_buffer_put_u8(out, byte < ' ' || byte == 0x7f ? ' ' : byte);
        indent += i < place.offset && !continues_character(text[i]);
    }
    tc_buffer_printf(out, "%s\n%*s^\n", end < length && text[end] != '\n' ? "..." : "", (int)indent,
                     "");
}

static tc_status load_params(tc_query *query, const char *params, tc_error *error)
{
    if (params == NULL || *params == '\0')
        return TC_OK;
    if (strlen(params) > TC_QUERY_MAX_BYTES)
        return tc_fail(error, TC_ERR_LIMIT, "the parameters are longer than the limit of %u bytes",
                       TC_QUERY_MAX_BYTES);
    json_error_t problem;
    query->params = json_loads(params, JSON_DECODE_ANY, &problem);
    if (query->params == NULL)
        return tc_fail(error, TC_ERR_INPUT, "the parameters are not JSON: %s", problem.text);
    if (!json_is_object(query->params) && !json_is_null(query->params))
        return tc_fail(error, TC_ERR_INPUT, "the parameters are not a JSON object");
    return TC_OK;
}

static void parse_statements(ql_parser *parser)
{
    tc_query *query = parser->query;
    ql_advance(parser);
    while (parser->token.kind != QL_TOKEN_END) {
        if (ql_accept(parser, ";"))
            continue;
        if (query->statements.count == QL_MAX_STATEMENTS)
            ql_parser_fail(parser, TC_ERR_LIMIT, parser->token.start,
                           "the query passes the limit of %u statements", QL_MAX_STATEMENTS);
        QL_PUSH(&query->arena, query->statements, ql_parse_statement(parser));
        if (parser->token.kind != QL_TOKEN_END)
            ql_expect(parser, ";");
    }
}

static tc_status parse(tc_query *query, const char *text, size_t length, const char *params,
                       tc_query_place *place, tc_error *error)
{
    if (length > TC_QUERY_MAX_BYTES)
        return tc_fail(error, TC_ERR_LIMIT, "the query is longer than the limit of %u bytes",
                       TC_QUERY_MAX_BYTES);
    TC_TRY(load_params(query, params, error));
    query->text = ql_copy_bytes(&query->arena, text, length);
    ql_parser parser = {.query = query, .length = (uint32_t)length};
    parse_statements(&parser);
    if (!ql_failed(&parser))
        return TC_OK;
    *place = ql_place_of(query->text, parser.error_offset);
    return tc_fail(error, parser.error.status, "%s at line %u, char %u", parser.error.message,
                   place->line, place->column);
}

tc_status tc_query_parse(const char *text, size_t length, const char *params, tc_query **query,
                         tc_query_place *place, tc_error *error)
{
    tc_query_place found = {0};
    *query = tc_alloc(1, sizeof **query);
    const tc_status status = parse(*query, text, length, params, &found, error);
    if (place != NULL)
        *place = found;
    if (status == TC_OK)
        return TC_OK;
    tc_query_destroy(*query);
    *query = NULL;
    return tc_error_prefix(error, "error parsing query");
}

void tc_query_destroy(tc_query *query)
{
    if (query == NULL)
        return;
    for (size_t i = 0; i < query->patterns.count; i++)
        ql_pattern_destroy(query->patterns.items[i]);
    for (size_t i = 0; i < query->zones.count; i++)
        tc_zone_close(query->zones.items[i]);
    json_decref(query->params);
    ql_arena_free(&query->arena);
    free(query);
}

bool tc_query_changes(const tc_query *query)
{
    for (size_t i = 0; i < query->statements.count; i++)
        if (ql_changes(query->statements.items[i]->kind) ||
            query->statements.items[i]->into != NULL)
            return true;
    return false;
}

bool tc_query_schedules(const tc_query *query)
{
    for (size_t i = 0; i < query->statements.count; i++)
        if (query->statements.items[i]->kind == QL_CREATE_CONTINUOUS)
            return true;
    return false;
}
