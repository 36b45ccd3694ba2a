#include "owner/codec/line_protocol.h"

#include "owner/text/number.h"

#include <ctype.h>
#include <string.h>

static void put_name(tc_buffer *out, const char *name, const char *escaped)
{
    for (; *name != '\0'; name++) {
        if (strchr(escaped, *name) != NULL)
            tc_buffer_put_u8(out, '\\');
        const bool unspellable = iscntrl((uint8_t)*name) || (*name == '\\' && name[1] == '\0');
        tc_buffer_put_u8(out, unspellable ? '_' : (uint8_t)*name);
    }
}

static void put_key(tc_buffer *out, char before, const char *key)
{
    tc_buffer_put_u8(out, (uint8_t)before);
    put_name(out, key, " ,=");
    tc_buffer_put_u8(out, '=');
}

static void put_string(tc_buffer *out, const tc_field *field)
{
    tc_buffer_put_u8(out, '"');
    for (uint32_t i = 0; i < field->text_length; i++) {
        if (field->text[i] == '"' || field->text[i] == '\\')
            tc_buffer_put_u8(out, '\\');
        tc_buffer_put_u8(out, (uint8_t)field->text[i]);
    }
    tc_buffer_put_u8(out, '"');
}

static void put_value(tc_buffer *out, const tc_field *field)
{
    char number[TC_NUMBER_TEXT_BYTES];
    switch (field->type) {
    case TC_FIELD_FLOAT:
        tc_buffer_put(out, number, tc_float_print(field->value.real, number));
        break;
    case TC_FIELD_INTEGER:
        tc_buffer_put(out, number, tc_integer_print(field->value.integer, number));
        tc_buffer_put_u8(out, 'i');
        break;
    case TC_FIELD_UNSIGNED:
        tc_buffer_put(out, number, tc_unsigned_print(field->value.bits, number));
        tc_buffer_put_u8(out, 'u');
        break;
    case TC_FIELD_BOOLEAN:
        tc_buffer_put_text(out, field->value.bits != 0 ? "true" : "false");
        break;
    case TC_FIELD_STRING:
        put_string(out, field);
        break;
    }
}

void tc_line_put(tc_buffer *out, const tc_record *record)
{
    const size_t start = out->length;
    put_name(out, record->measurement, " ,");
    if (record->measurement[0] == '#')
        out->bytes[start] = '_';
    for (uint32_t i = 0; i < record->tag_count; i++) {
        put_key(out, ',', record->tags[i].key);
        put_name(out, record->tags[i].value, " ,=");
    }
    for (uint32_t i = 0; i < record->field_count; i++) {
        put_key(out, i == 0 ? ' ' : ',', record->fields[i].key);
        put_value(out, &record->fields[i]);
    }
    char time[TC_NUMBER_TEXT_BYTES];
    tc_buffer_put_u8(out, ' ');
    tc_buffer_put(out, time, tc_integer_print(record->time, time));
    tc_buffer_put_u8(out, '\n');
}
