#include "owner/import/cell_value.h"

#include "common/base/wide.h"
#include "owner/text/number.h"

#include <ctype.h>
#include <math.h>

enum {
    MAX_NUMBER_BYTES = 400 /* printf("%f") of the largest double takes 316 */
};

/* Typography's forms of ASCII characters. 0 for anything else. */
static char plain_form(uint32_t character)
{
    if (character >= 0xff01 && character <= 0xff5e) /* full width */
        return (char)(character - 0xff01 + '!');
    if (character == 0x2212 || character == 0x2013)
        return '-';
    if (character == 0xa0 || character == 0x2009 || character == 0x202f)
        return ' ';
    return character == 0x2019 ? '\'' : '\0';
}

static tc_slice to_plain_forms(tc_slice cell, char *out)
{
    size_t length = 0;
    while (cell.length > 0) {
        uint32_t character = 0;
        const size_t size = tc_utf8_decode(cell.text, cell.length, &character);
        const char plain = (char)(size > 1 ? plain_form(character) : '\0');
        out[length++] = (char)(plain != '\0' ? plain : cell.text[0]);
        cell = tc_slice_after(cell, plain != '\0' ? size : 1);
    }
    return (tc_slice){out, length};
}

static bool take(tc_slice *text, const char *prefix)
{
    const bool found = tc_slice_starts_with(*text, prefix);
    if (found)
        *text = tc_slice_trim(tc_slice_after(*text, strlen(prefix)));
    return found;
}

static bool take_last(tc_slice *text, char last)
{
    const bool found = text->length > 1 && text->text[text->length - 1] == last;
    if (found)
        *text = tc_slice_trim((tc_slice){text->text, text->length - 1});
    return found;
}

/* Takes -5, 5-, (5), -$5 and $-5 down to 5. Returns whether it is negative. */
static bool take_sign_and_currency(tc_slice *text, char unit[TC_UNIT_BYTES])
{
    static const char *const currencies[] = {"$", "€", "£", "¥", "₹"};
    const bool negative =
        take(text, "-") || take_last(text, '-') ||
        (text->length > 0 && text->text[0] == '(' && take_last(text, ')') && take(text, "("));
    if (!negative)
        take(text, "+");
    for (size_t i = 0; i < TC_COUNT_OF(currencies); i++) {
        if (take(text, currencies[i])) {
            memcpy(unit, currencies[i], strlen(currencies[i]) + 1);
            return negative || take(text, "-");
        }
    }
    return negative;
}

static size_t count_digits(tc_slice text)
{
    return tc_count_digits(text.text, text.text + text.length);
}

static char *copy_digits(tc_slice *text, char *out)
{
    const size_t count = count_digits(*text);
    out = mempcpy(out, text->text, count);
    *text = tc_slice_after(*text, count);
    return out;
}

/* Groups hold three digits, or two before the last, as in India. NULL if they do not. */
static char *copy_whole_part(tc_slice *text, char decimal_mark, char *out)
{
    const size_t leading = count_digits(*text);
    const bool may_group = leading >= 1 && leading <= 3 && text->text[0] != '0';
    out = copy_digits(text, out);
    if (!may_group || text->length == 0)
        return out;
    const char mark = text->text[0];
    if (mark == decimal_mark || (mark != '.' && mark != ',' && mark != ' ' && mark != '\''))
        return out;
    size_t group = 3;
    while (text->length > 1 && text->text[0] == mark && tc_is_digit(text->text[1])) {
        *text = tc_slice_after(*text, 1);
        group = count_digits(*text);
        if (group != 3 && (group != 2 || mark != ','))
            return NULL;
        out = copy_digits(text, out);
    }
    return group == 3 ? out : NULL;
}

/* What follows the digits: nothing, or a unit. Unless a space or a sign sets it apart, it must be
 * one that we know, and not a letter that could be part of a label such as 2B. */
static bool take_unit(tc_slice rest, char unit[TC_UNIT_BYTES])
{
    if (rest.length == 0)
        return true;
    const uint8_t first = (uint8_t)rest.text[0];
    rest = tc_slice_trim(rest);
    if (unit[0] != '\0' || rest.length == 0 || rest.length >= TC_UNIT_BYTES)
        return false;
    for (size_t i = 0; i < rest.length; i++)
        if ((uint8_t)rest.text[i] <= ' ' || tc_is_digit(rest.text[i]))
            return false;
    memcpy(unit, rest.text, rest.length);
    return first == ' ' || first == '%' || first >= 0x80 ||
           (tc_unit_of(unit).is_known && (rest.length > 1 || strchr("WVsmh", first) != NULL));
}

/* Reads plain text, as tc_float_scan does. */
static const char *scan_plain(const char *text, const char *end, tc_cell_number *number)
{
    const char *stop = tc_float_scan(text, end, &number->real);
    if (stop == NULL)
        return NULL;
    if (fabs(number->real) < TC_EXACT_IN_FLOAT) {
        number->integer = (int64_t)number->real;
        number->is_integer = (double)number->integer == number->real;
        return stop;
    }
    const char *digits = text + (*text == '-');
    const bool whole = digits + tc_count_digits(digits, stop) == stop;
    number->is_integer = whole && tc_integer_scan(text, stop, &number->integer) != NULL;
    number->is_rounded = whole && (!number->is_integer || (tc_i128)number->real != number->integer);
    return stop;
}

static bool parse_dressed(tc_slice cell, char decimal_mark, tc_cell_number *number)
{
    char forms[MAX_NUMBER_BYTES], plain[MAX_NUMBER_BYTES + 1] = "-";
    tc_slice text = to_plain_forms(cell, forms);
    char *out = plain + take_sign_and_currency(&text, number->unit);
    if (text.length == 0 || (!tc_is_digit(text.text[0]) && text.text[0] != decimal_mark))
        return false;
    out = copy_whole_part(&text, decimal_mark, out);
    if (out == NULL || (decimal_mark != '.' && text.length > 0 && text.text[0] == '.'))
        return false;
    memcpy(out, text.text, text.length);
    if (text.length > 0 && *out == decimal_mark)
        *out = '.';
    const char *stop = scan_plain(plain, out + text.length, number);
    return stop != NULL && take_unit(tc_slice_after(text, (size_t)(stop - out)), number->unit);
}

bool tc_cell_number_parse(tc_slice cell, char decimal_mark, tc_cell_number *number)
{
    const char *end = cell.text + cell.length;
    *number = (tc_cell_number){0};
    if (decimal_mark == '.' && scan_plain(cell.text, end, number) == end)
        return true;
    *number = (tc_cell_number){0};
    return cell.length > 0 && cell.length <= MAX_NUMBER_BYTES && !isalpha((uint8_t)cell.text[0]) &&
           parse_dressed(cell, decimal_mark, number);
}

bool tc_slice_has_digit(tc_slice text)
{
    for (size_t i = 0; i < text.length; i++)
        if (tc_is_digit(text.text[i]))
            return true;
    return false;
}

bool tc_cell_boolean_parse(tc_slice cell, bool *value)
{
    static const char *const trues[] = {"true", "yes", "on", "wahr", "vrai", NULL};
    static const char *const falses[] = {"false", "no", "off", "falsch", "faux", NULL};
    *value = tc_slice_is_one_of(cell, trues);
    return *value || tc_slice_is_one_of(cell, falses);
}

bool tc_cell_is_missing(tc_slice cell)
{
    static const char *const marks[] = {
        "",        "?",        "-",         "--",      "---",     "–",           "—",
        ".",       "na",       "n/a",       "n.a.",    "<na>",    "nan",         "-nan",
        "nat",     "null",     "nil",       "none",    "\\n",     "inf",         "+inf",
        "-inf",    "infinity", "-infinity", "missing", "unknown", "unavailable", "#n/a",
        "#div/0!", "#value!",  "#ref!",     "#num!",   "#name?",  "#null!",      NULL};
    return (cell.length == 0 || !tc_is_digit(cell.text[0])) && tc_slice_is_one_of(cell, marks);
}

bool tc_cell_read_field(tc_slice cell, char decimal_mark, tc_buffer *strings, tc_field *field)
{
    if (field->type == TC_FIELD_STRING) {
        field->text = tc_slice_put_name(strings, cell);
        field->text_length = (uint32_t)strlen(field->text);
        return true;
    }
    bool truth = false;
    if (field->type == TC_FIELD_BOOLEAN && tc_cell_boolean_parse(cell, &truth)) {
        field->value.integer = truth;
        return true;
    }
    const char *end = cell.text + cell.length;
    if (field->type == TC_FIELD_UNSIGNED)
        return tc_unsigned_scan(cell.text, end, &field->value.bits) == end;
    tc_cell_number number;
    if (!tc_cell_number_parse(cell, decimal_mark, &number))
        return false;
    if (field->type == TC_FIELD_FLOAT) {
        field->value.real = number.real;
        return true;
    }
    field->value.integer = number.integer;
    return number.is_integer && (field->type == TC_FIELD_INTEGER || field->value.bits <= 1);
}
