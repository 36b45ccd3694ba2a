#include "owner/import/guess/encoding.h"

#include <inttypes.h>
#include <sys/param.h>

enum {
    SAMPLE_BYTES = 4096,
    LONGEST_CHARACTER = 4,
    LONGEST_WESTERN_RUN = 2
};

typedef struct {
    const char *mark;
    size_t length;
    const char *meaning;
} signature;

static const signature byte_order_marks[] = {{"\xff\xfe\0\0", 4, "UTF-32LE"},
                                             {"\0\0\xfe\xff", 4, "UTF-32BE"},
                                             {"\xff\xfe", 2, "UTF-16LE"},
                                             {"\xfe\xff", 2, "UTF-16BE"},
                                             {0}};

static const signature other_formats[] = {
    {"PK\3\4", 4, "a workbook or a zip archive within another; unpack it"},
    {"\xd0\xcf\x11\xe0", 4, "an Excel workbook; save it as CSV"},
    {"PAR1\x15", 5, "Parquet; convert it to CSV"},
    {"SQLite format 3", 16, "an SQLite database; export a table as CSV"},
    {"\xfd\x37zXZ", 6, "compressed with xz; pipe it through xzcat"},
    {"\x28\xb5\x2f\xfd", 4, "compressed with zstd; pipe it through zstdcat"},
    {"BZh91AY", 7, "compressed with bzip2; pipe it through bzcat"},
    {"\x1f\x8b", 2, "compressed twice; pipe it through zcat"},
    {0}};

static const char *match(tc_slice start, const signature *signatures)
{
    while (signatures->mark != NULL &&
           (start.length < signatures->length ||
            memcmp(start.text, signatures->mark, signatures->length) != 0))
        signatures++;
    return signatures->meaning;
}

/* Data is mostly ASCII, so in UTF-16 most second bytes are zero. */
static const char *unmarked_utf16(tc_slice start)
{
    size_t zeros[2] = {0};
    const size_t length = MIN(start.length, SAMPLE_BYTES);
    for (size_t i = 0; i < length; i++)
        zeros[i % 2] += start.text[i] == '\0';
    const size_t high = zeros[1] > zeros[0];
    if (zeros[high] <= length / 4 || zeros[!high] > zeros[high] / 8)
        return NULL;
    return high == 1 ? "UTF-16LE" : "UTF-16BE";
}

/* What a file holds besides ASCII. */
typedef struct {
    uint64_t line;
    bool has_utf8;
    uint64_t first_stray_line; /* of a byte that is not UTF-8; 0 for none */
    uint8_t first_stray;
    uint32_t run; /* of such bytes */
    bool unlike_western;
} census;

/* The letters of Windows-1252, and the signs that labels and numbers use. */
static bool is_common_western(uint8_t byte)
{
    static const char signs[] = "\x80\x85\x89\x8a\x8c\x8e\x91\x92\x93\x94\x96\x97\x99\x9a\x9c\x9e"
                                "\xa0\xa3\xa7\xa9\xaa\xae\xb0\xb1\xb2\xb3\xb5\xb7\xba\xbd";
    return byte >= 0xc0 || strchr(signs, byte) != NULL;
}

/* Returns the bytes used. */
static size_t count_character(census *found, tc_slice text)
{
    uint32_t character = (uint8_t)text.text[0];
    const size_t length = character < 0x80 ? 1 : tc_utf8_decode(text.text, text.length, &character);
    found->line += character == '\n';
    found->has_utf8 |= length > 1;
    found->run = length == 0 ? found->run + 1 : 0;
    if (length > 0)
        return length;
    if (found->first_stray_line == 0) {
        found->first_stray_line = found->line;
        found->first_stray = (uint8_t)character;
    }
    found->unlike_western |=
        found->run > LONGEST_WESTERN_RUN || !is_common_western((uint8_t)character);
    return 1;
}

static tc_status take_census(tc_text_stream *stream, census *found, tc_error *error)
{
    while (stream->text.length > 0 && !found->unlike_western) {
        const size_t held_back = stream->at_end ? 0 : LONGEST_CHARACTER - 1;
        while (stream->text.length > held_back)
            tc_text_stream_drop(stream, count_character(found, stream->text));
        TC_TRY(tc_text_stream_fill(stream, SAMPLE_BYTES, error));
    }
    return TC_OK;
}

static tc_status detect_narrow(tc_text_stream *stream, const char **encoding, tc_buffer *report,
                               tc_error *error)
{
    census found = {.line = 1};
    TC_TRY(take_census(stream, &found, error));
    if (found.first_stray_line == 0) {
        tc_buffer_put_text(report, "UTF-8");
        return TC_OK;
    }
    if (found.has_utf8 || found.unlike_western)
        return tc_fail(error, TC_ERR_INPUT,
                       "line %" PRIu64 ": the byte 0x%02x is not UTF-8; name the file's encoding, "
                       "such as --encoding windows-1252, windows-1251, gbk or shift-jis",
                       found.first_stray_line, found.first_stray);
    *encoding = "WINDOWS-1252";
    tc_buffer_printf(report,
                     "Windows-1252, a guess because line %" PRIu64 " is not UTF-8 (--encoding)",
                     found.first_stray_line);
    return TC_OK;
}

tc_status tc_encoding_detect(tc_text_file *file, const char *chosen, tc_buffer *report,
                             tc_error *error)
{
    uint8_t magic[2] = {0};
    if (tc_source_size(file->input.source) >= sizeof magic)
        TC_TRY(tc_source_read(file->input.source, 0, magic, sizeof magic, error));
    file->is_gzip = magic[0] == 0x1f && magic[1] == 0x8b;
    tc_buffer_put_text(report, file->is_gzip ? "gzip, " : file->is_zip ? "zip, " : "");

    const tc_text_file raw = *file;
    TC_SCOPED(tc_text_stream_free) tc_text_stream stream = {.file = &raw, .stage = "checking"};
    TC_TRY(tc_text_stream_fill(&stream, SAMPLE_BYTES, error));
    const char *other = match(stream.text, other_formats);
    if (other != NULL)
        return tc_fail(error, TC_ERR_INPUT, "the file is %s", other);

    file->ends_lines_with_cr =
        memchr(stream.text.text, '\n', stream.text.length) == NULL &&
        memchr(stream.text.text, '\r', stream.text.length - (stream.text.length > 0)) != NULL;
    file->encoding = chosen != NULL ? chosen : match(stream.text, byte_order_marks);
    if (file->encoding == NULL)
        file->encoding = unmarked_utf16(stream.text);
    if (file->encoding == NULL)
        return detect_narrow(&stream, &file->encoding, report, error);
    tc_buffer_put_printable(report, file->encoding, strlen(file->encoding));
    return TC_OK;
}
