#include "owner/influxql/parse/lexer.h"

#include "owner/influxql/limits.h"
#include "owner/text/calendar.h"
#include "owner/text/number.h"

#include <jansson.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define SHOWN_TOKEN_BYTES 60

void ql_parser_fail(ql_parser *parser, tc_status status, uint32_t offset, const char *format, ...)
{
    if (ql_failed(parser))
        return;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(parser->error.message, sizeof parser->error.message / 2, format, arguments);
    va_end(arguments);
    parser->error.status = status;
    parser->error_offset = offset;
    parser->token = (ql_token){.start = parser->length, .end = parser->length, .text = ""};
}

void ql_unexpected(ql_parser *parser, const char *expected)
{
    const ql_token token = parser->token;
    const bool ended = token.kind == QL_TOKEN_END;
    const uint32_t length = ended ? 3 : token.end - token.start;
    ql_parser_fail(parser, TC_ERR_INPUT, token.start, "found %.*s, expected %s",
                   (int)(length < SHOWN_TOKEN_BYTES ? length : SHOWN_TOKEN_BYTES),
                   ended ? "EOF" : parser->query->text + token.start, expected);
}

static void refuse(ql_parser *parser, const char *reason)
{
    ql_parser_fail(parser, TC_ERR_INPUT, parser->token.start, "%s", reason);
}

static bool is_letter(char character)
{
    const char lower = (char)(character | 0x20);
    return (lower >= 'a' && lower <= 'z') || character == '_' || (uint8_t)character >= 0x80;
}

static const char *skip_word(const char *next)
{
    while (is_letter(*next) || tc_is_digit(*next))
        next++;
    return next;
}

/* Stops at a comment that is never closed. */
static const char *skip_blanks(const char *next)
{
    for (;;) {
        const char *close;
        if (*next == ' ' || *next == '\t' || *next == '\n' || *next == '\r')
            next++;
        else if (next[0] == '-' && next[1] == '-')
            next += strcspn(next, "\n");
        else if (next[0] == '/' && next[1] == '*' && (close = strstr(next + 2, "*/")) != NULL)
            next = close + 2;
        else
            return next;
    }
}

/* Each scanner fills in the token that begins at `next`, and returns where it ends. */

static const char *find_closing(const char *open)
{
    const char *next = open + 1;
    while (*next != *open && *next != '\0' && *next != '\n')
        next += next[0] == '\\' && next[1] != '\0' ? 2 : 1;
    return next;
}

static const char *scan_quoted(ql_parser *parser, const char *next)
{
    const char quote = *next;
    const char *close = find_closing(next);
    if (*close != quote) {
        refuse(parser, quote == '"' ? "a name lacks its closing quote"
                                    : "a string lacks its closing quote");
        return close;
    }
    char *text = ql_allocate(&parser->query->arena, (size_t)(close - next), 1);
    parser->token.kind = quote == '"' ? QL_TOKEN_QUOTED_NAME : QL_TOKEN_LITERAL;
    parser->token.text = text;
    parser->token.value = ql_text(text);
    for (next++; next < close; next++) {
        const bool escaped = *next == '\\';
        next += escaped;
        if (escaped && strchr("n\\'\"", *next) == NULL)
            refuse(parser, "bad escape: write a backslash as \\\\");
        *text++ = (char)(escaped && *next == 'n' ? '\n' : *next);
    }
    return close + 1;
}

static const char *scan_number(ql_parser *parser, const char *start)
{
    ql_token *token = &parser->token;
    const char *limit = parser->query->text + parser->length;
    uint64_t whole = 0;
    double real = 0;
    const char *whole_end = tc_unsigned_scan(start, limit, &whole);
    const char *end = tc_float_scan(start, limit, &real);
    if (end == NULL) {
        refuse(parser, "the number is out of range");
        return start;
    }
    token->kind = QL_TOKEN_LITERAL;
    token->value = end == whole_end ? ql_integer(whole) : ql_float(real);
    if (!is_letter(*end))
        return end;
    int64_t duration = 0;
    end = skip_word(end);
    token->kind = QL_TOKEN_DURATION;
    if (tc_duration_parse(start, (size_t)(end - start), &duration))
        token->value = ql_integer(duration);
    else
        refuse(parser, "invalid duration: use whole numbers of ns, u, ms, s, m, h, d or w, "
                       "up to 292 years");
    return end;
}

static bool bind_plain(ql_token *token, const json_t *value)
{
    token->kind = QL_TOKEN_LITERAL;
    if (json_is_string(value))
        token->value = ql_text(json_string_value(value));
    else if (json_is_integer(value))
        token->value = ql_integer(json_integer_value(value));
    else if (json_is_real(value))
        token->value = ql_float(json_real_value(value));
    else if (json_is_boolean(value))
        token->value = ql_boolean(json_is_true(value));
    return token->value.type != QL_NULL;
}

/* {"identifier": "cpu"} and the like. */
static bool bind_typed(ql_token *token, json_t *object)
{
    void *member = json_object_iter(object);
    if (json_object_size(object) != 1 || !bind_plain(token, json_object_iter_value(member)))
        return false;
    const char *type = json_object_iter_key(member);
    const bool is_text = token->value.type == QL_TEXT;
    if (strcmp(type, "duration") == 0) {
        int64_t duration = 0;
        token->kind = QL_TOKEN_DURATION;
        if (!is_text || !tc_duration_parse(token->value.text, strlen(token->value.text), &duration))
            return token->value.type == QL_INTEGER;
        token->value = ql_integer(duration);
        return true;
    }
    if (!is_text) {
        const bool integer = strcmp(type, "integer") == 0;
        token->value = ql_convert(token->value, integer ? QL_INTEGER : QL_FLOAT);
        return integer || strcmp(type, "float") == 0 || strcmp(type, "number") == 0;
    }
    token->text = token->value.text;
    if (strcmp(type, "identifier") == 0 || strcmp(type, "ident") == 0)
        token->kind = QL_TOKEN_QUOTED_NAME;
    else if (strcmp(type, "regex") == 0)
        token->kind = QL_TOKEN_REGEX;
    return token->kind != QL_TOKEN_LITERAL || strcmp(type, "string") == 0;
}

/* A parameter becomes one token, so its value can never be read as syntax. */
static const char *scan_parameter(ql_parser *parser, const char *dollar)
{
    const bool quoted = dollar[1] == '"';
    const char *end = quoted ? scan_quoted(parser, dollar + 1) : skip_word(dollar + 1);
    if (ql_failed(parser))
        return end;
    ql_token *token = &parser->token;
    const char *name =
        quoted ? token->text
               : ql_copy_bytes(&parser->query->arena, dollar + 1, (size_t)(end - dollar - 1));
    json_t *value = json_object_get(parser->query->params, name);
    token->value = ql_null();
    if (value == NULL)
        ql_parser_fail(parser, TC_ERR_INPUT, token->start, "missing parameter: %s", name);
    else if (!(json_is_object(value) ? bind_typed(token, value) : bind_plain(token, value)))
        ql_parser_fail(parser, TC_ERR_INPUT, token->start, "unable to bind parameter: %s", name);
    return end;
}

static const char *scan_symbol(ql_parser *parser, const char *next)
{
    static const char marks[][3] = {"(", ")", ",", ";", ".", "::", ":"};
    static const struct {
        char text[3];
        ql_operator operation;
    } operators[] = {
        {"=~", QL_MATCH},     {"!~", QL_NOT_MATCH},  {"!=", QL_NOT_EQUAL},
        {"<>", QL_NOT_EQUAL}, {"<=", QL_LESS_EQUAL}, {">=", QL_GREATER_EQUAL},
        {"=", QL_EQUAL},      {"<", QL_LESS},        {">", QL_GREATER},
        {"+", QL_ADD},        {"-", QL_SUBTRACT},    {"*", QL_MULTIPLY},
        {"/", QL_DIVIDE},     {"%", QL_REMAINDER},   {"&", QL_BIT_AND},
        {"|", QL_BIT_OR},     {"^", QL_BIT_XOR},
    };
    for (size_t i = 0; i < TC_COUNT_OF(marks); i++) {
        if (*next == marks[i][0] && (marks[i][1] == '\0' || next[1] == marks[i][1])) {
            parser->token.kind = QL_TOKEN_MARK;
            parser->token.text = marks[i];
            return next + strlen(marks[i]);
        }
    }
    for (size_t i = 0; i < TC_COUNT_OF(operators); i++) {
        const char *text = operators[i].text;
        if (*next == text[0] && (text[1] == '\0' || next[1] == text[1])) {
            parser->token.kind = QL_TOKEN_OPERATOR;
            parser->token.operation = operators[i].operation;
            return next + strlen(text);
        }
    }
    ql_parser_fail(
        parser, TC_ERR_INPUT, parser->token.start,
        *next > ' ' && *next < 0x7f ? "unexpected character %c" : "unexpected byte 0x%02x", *next);
    return next;
}

static const char *scan(ql_parser *parser, const char *next)
{
    if (is_letter(*next)) {
        const char *end = skip_word(next);
        parser->token.kind = QL_TOKEN_WORD;
        parser->token.text = ql_copy_bytes(&parser->query->arena, next, (size_t)(end - next));
        return end;
    }
    if (tc_is_digit(next[0]) || (next[0] == '.' && tc_is_digit(next[1])))
        return scan_number(parser, next);
    if (*next == '"' || *next == '\'')
        return scan_quoted(parser, next);
    if (*next == '$')
        return scan_parameter(parser, next);
    if (next[0] == '/' && next[1] == '*')
        refuse(parser, "a comment lacks its closing */");
    return ql_failed(parser) ? next : scan_symbol(parser, next);
}

void ql_advance(ql_parser *parser)
{
    if (ql_failed(parser))
        return;
    const char *text = parser->query->text;
    ql_token *token = &parser->token;
    parser->taken_end = token->end;
    const uint32_t start = (uint32_t)(skip_blanks(text + token->end) - text);
    *token = (ql_token){.start = start, .end = start, .text = ""};
    if (start == parser->length)
        return;
    const char *end = scan(parser, text + start);
    if (ql_failed(parser))
        return;
    token->end = (uint32_t)(end - text);
    if ((token->kind == QL_TOKEN_WORD || token->kind == QL_TOKEN_QUOTED_NAME) &&
        strnlen(token->text, QL_MAX_NAME_BYTES + 1) > QL_MAX_NAME_BYTES)
        ql_parser_fail(parser, TC_ERR_LIMIT, start, "a name is longer than the limit of %u bytes",
                       QL_MAX_NAME_BYTES);
}

bool ql_at_regex(ql_parser *parser)
{
    ql_token *token = &parser->token;
    if (token->kind != QL_TOKEN_OPERATOR || token->operation != QL_DIVIDE)
        return token->kind == QL_TOKEN_REGEX;
    const char *open = parser->query->text + token->start;
    const char *close = find_closing(open);
    if (*close != '/') {
        refuse(parser, "a regular expression lacks its closing /");
        return false;
    }
    token->kind = QL_TOKEN_REGEX;
    token->text = ql_copy_bytes(&parser->query->arena, open + 1, (size_t)(close - open - 1));
    token->end = (uint32_t)(close + 1 - parser->query->text);
    return true;
}

bool ql_at(const ql_parser *parser, const char *text)
{
    const ql_token *token = &parser->token;
    return (token->kind == QL_TOKEN_WORD || token->kind == QL_TOKEN_MARK) &&
           (token->text[0] | 0x20) == (text[0] | 0x20) && strcasecmp(token->text, text) == 0;
}

bool ql_accept(ql_parser *parser, const char *text)
{
    const bool found = ql_at(parser, text);
    if (found)
        ql_advance(parser);
    return found;
}

void ql_expect(ql_parser *parser, const char *text)
{
    if (!ql_accept(parser, text))
        ql_unexpected(parser, text);
}

bool ql_accept_operator(ql_parser *parser, ql_operator operation)
{
    const bool found =
        parser->token.kind == QL_TOKEN_OPERATOR && parser->token.operation == operation;
    if (found)
        ql_advance(parser);
    return found;
}
