#include "owner/gateway/http/form.h"

#include "owner/gateway/bounds.h"

#include <openssl/crypto.h>
#include <string.h>

void tc_form_free(tc_form *form)
{
    tc_buffer_free(&form->pairs);
}

static tc_status count_parameter(tc_form *form, tc_error *error)
{
    if (++form->count > TC_MAX_PARAMETERS)
        return tc_fail(error, TC_ERR_LIMIT, "the request passes the limit of %d parameters",
                       TC_MAX_PARAMETERS);
    return TC_OK;
}

static tc_status put_text(tc_form *form, const char *text, size_t length, tc_error *error)
{
    if (memchr(text, 0, length) != NULL)
        return tc_fail(error, TC_ERR_INPUT, "parameter %u holds a NUL character", form->count);
    tc_buffer_put(&form->pairs, text, length);
    tc_buffer_put_u8(&form->pairs, 0);
    return TC_OK;
}

/* The byte that "%XX" stands for, or a negative number. */
static int32_t escaped_byte(const char *text, const char *end)
{
    if (end - text < 3)
        return -1;
    const int32_t high = OPENSSL_hexchar2int((uint8_t)text[1]);
    const int32_t low = OPENSSL_hexchar2int((uint8_t)text[2]);
    return high < 0 || low < 0 ? -1 : high * 16 + low;
}

static tc_status put_decoded(tc_form *form, const char *text, const char *end, tc_error *error)
{
    uint8_t *out = tc_buffer_extend(&form->pairs, (size_t)(end - text) + 1);
    while (text < end) {
        const bool is_escape = *text == '%';
        const int32_t byte = is_escape      ? escaped_byte(text, end)
                             : *text == '+' ? ' '
                                            : (uint8_t)*text;
        if (byte <= 0)
            return tc_fail(error, TC_ERR_INPUT, "parameter %u holds %s", form->count,
                           byte == 0 ? "a NUL character" : "a % without two hex digits after it");
        *out++ = (uint8_t)byte;
        text += is_escape ? 3 : 1;
    }
    *out++ = 0;
    form->pairs.length = (size_t)(out - form->pairs.bytes);
    return TC_OK;
}

static const char *find_or_end(const char *text, const char *end, char wanted)
{
    const char *found = memchr(text, wanted, (size_t)(end - text));
    return found != NULL ? found : end;
}

static tc_status add_pairs(tc_form *form, const char *text, const char *end, tc_error *error)
{
    while (text < end) {
        const char *pair_end = find_or_end(text, end, '&');
        const char *name_end = find_or_end(text, pair_end, '=');
        if (pair_end > text) {
            TC_TRY(count_parameter(form, error));
            TC_TRY(put_decoded(form, text, name_end, error));
            TC_TRY(put_decoded(form, name_end + (name_end < pair_end), pair_end, error));
        }
        text = pair_end + (pair_end < end);
    }
    return TC_OK;
}

static const char *after(const char *text, const char *end, const char *mark)
{
    const char *found = memmem(text, (size_t)(end - text), mark, strlen(mark));
    return found != NULL ? found + strlen(mark) : NULL;
}

static tc_status add_part(tc_form *form, const char *part, const char *end, tc_error *error)
{
    const char *value = after(part, end, "\r\n\r\n");
    const char *name = value != NULL ? after(part, value, " name=\"") : NULL;
    TC_TRY(count_parameter(form, error));
    if (name == NULL)
        return tc_fail(error, TC_ERR_INPUT, "form part %u has no name", form->count);
    TC_TRY(put_text(form, name, (size_t)(find_or_end(name, value, '"') - name), error));
    return put_text(form, value, (size_t)(end - value), error);
}

static tc_status add_parts(tc_form *form, const char *content_type, const char *body,
                           const char *end, tc_error *error)
{
    const char *boundary = after(content_type, strchr(content_type, '\0'), "boundary=");
    if (boundary == NULL)
        return tc_fail(error, TC_ERR_INPUT, "the multipart form names no boundary");
    boundary += *boundary == '"';
    TC_SCOPED(tc_buffer_free) tc_buffer divider = {0};
    tc_buffer_printf(&divider, "\r\n--%.*s", (int32_t)strcspn(boundary, "\";"), boundary);
    const char *mark = tc_buffer_text(&divider);

    const char *part = after(body, end, mark + strlen("\r\n"));
    while (part != NULL && (end - part < 2 || memcmp(part, "--", 2) != 0)) {
        const char *next = after(part, end, mark);
        if (next != NULL)
            TC_TRY(add_part(form, part, next - divider.length, error));
        part = next;
    }
    return part != NULL ? TC_OK : tc_fail(error, TC_ERR_INPUT, "the multipart form is cut short");
}

/* A failure may have left half a pair. */
static tc_status keep_if_whole(tc_form *form, tc_status status)
{
    if (status != TC_OK)
        form->pairs.length = 0;
    return status;
}

tc_status tc_form_add(tc_form *form, const char *text, size_t length, tc_error *error)
{
    return keep_if_whole(form, add_pairs(form, text, text + length, error));
}

tc_status tc_form_add_multipart(tc_form *form, const char *content_type, const char *body,
                                size_t length, tc_error *error)
{
    return keep_if_whole(form, add_parts(form, content_type, body, body + length, error));
}

bool tc_form_next(const tc_form *form, tc_parameter *parameter)
{
    if (form->pairs.length == 0)
        return false;
    const char *first = (const char *)form->pairs.bytes;
    const char *name = parameter->name == NULL ? first : strchr(parameter->value, '\0') + 1;
    if (name == first + form->pairs.length)
        return false;
    *parameter = (tc_parameter){name, strchr(name, '\0') + 1};
    return true;
}

const char *tc_form_value(const tc_form *form, const char *name)
{
    const char *value = "";
    for (tc_parameter parameter = {0}; tc_form_next(form, &parameter);)
        if (strcmp(parameter.name, name) == 0)
            value = parameter.value;
    return value;
}
