#include "owner/codec/points_file.h"

#include "owner/codec/csv_writer.h"

/* Follows a tag's key that could be taken for another column's name. */
#define TAG_MARK "::tag"

static const char *const own_columns[TC_POINTS_OWN_COLUMNS + 1] = {
    "time", "measurement", "field", "field_type", "field_value", NULL};

bool tc_is_points_header(const tc_csv_row *row, uint32_t places[TC_POINTS_OWN_COLUMNS])
{
    uint32_t found[TC_POINTS_OWN_COLUMNS] = {0};
    for (uint32_t i = 0; i < TC_POINTS_OWN_COLUMNS; i++) {
        while (found[i] < row->filled && !tc_slice_is(row->cells[found[i]], own_columns[i]))
            found[i]++;
        if (found[i] == row->filled)
            return false;
    }
    memcpy(places, found, sizeof found);
    return true;
}

static void put_guarded(tc_buffer *out, tc_slice text)
{
    tc_buffer_put_u8(out, '\'');
    for (size_t i = 0; i < text.length; i++) {
        if (text.text[i] == '\\' || text.text[i] == '\0')
            tc_buffer_put_u8(out, '\\');
        tc_buffer_put_u8(out, text.text[i] == '\0' ? '0' : (uint8_t)text.text[i]);
    }
    const tc_slice trimmed = tc_slice_trim(text);
    if (trimmed.length == 0 || trimmed.text + trimmed.length < text.text + text.length)
        tc_buffer_put_text(out, "\\e");
}

void tc_points_put_text(tc_buffer *out, tc_slice text)
{
    TC_SCOPED(tc_buffer_free) tc_buffer cell = {0};
    tc_buffer_put(&cell, text.text, text.length);
    const char *plain = tc_buffer_text(&cell);
    if (plain[0] == '\'' || strlen(plain) < text.length || tc_csv_starts_formula(plain) ||
        tc_slice_trim(text).length < text.length) {
        cell.length = 0;
        put_guarded(&cell, text);
    }
    tc_csv_put_text(out, tc_buffer_text(&cell));
}

static bool has_tag_mark(tc_slice key)
{
    const size_t length = strlen(TAG_MARK);
    return key.length >= length && memcmp(key.text + key.length - length, TAG_MARK, length) == 0;
}

void tc_points_put_tag_key(tc_buffer *out, const char *key)
{
    const tc_slice name = tc_slice_of(key);
    TC_SCOPED(tc_buffer_free) tc_buffer marked = {0};
    tc_buffer_printf(&marked, "%s%s", key,
                     tc_slice_is_one_of(name, own_columns) || has_tag_mark(name) ? TAG_MARK : "");
    tc_points_put_text(out, tc_slice_of_buffer(&marked));
}

tc_slice tc_points_take_text(tc_buffer *out, tc_slice cell)
{
    char *text = (char *)tc_buffer_extend(out, cell.length + 1);
    const bool is_guarded = tc_slice_starts_with(cell, "'");
    size_t length = 0;
    for (size_t i = is_guarded; i < cell.length; i++) {
        const bool is_escape = is_guarded && cell.text[i] == '\\' && i + 1 < cell.length;
        i += is_escape;
        if (!is_escape || cell.text[i] != 'e')
            text[length++] = (char)(is_escape && cell.text[i] == '0' ? '\0' : cell.text[i]);
    }
    text[length] = '\0';
    return (tc_slice){text, length};
}

tc_slice tc_points_take_tag_key(tc_buffer *out, tc_slice cell)
{
    char *text = (char *)tc_points_take_text(out, cell).text;
    if (has_tag_mark(tc_slice_of(text)))
        text[strlen(text) - strlen(TAG_MARK)] = '\0';
    return tc_slice_of(text);
}
