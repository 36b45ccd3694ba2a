#include "owner/client/read/strings.h"

#include "common/base/memory.h"
#include "owner/client/strings.h"

#include <string.h>

enum {
    /* The sink is called after about so much text. */
    CHUNK_BYTES = 1 << 18
};

/* Strings for the sink. Their bytes may still move, so a text has only its length. */
typedef struct {
    tc_buffer points;
    tc_buffer texts;
    tc_buffer bytes;
} chunk;

static void chunk_free(chunk *ready)
{
    tc_buffer_free(&ready->points);
    tc_buffer_free(&ready->texts);
    tc_buffer_free(&ready->bytes);
}

void tc_string_join_free(tc_string_join *join)
{
    tc_buffer_free(&join->heads);
    for (size_t i = 0; i < TC_PIECE_SERIES; i++)
        tc_buffer_free(&join->pieces[i]);
}

static void hand_over(chunk *ready, const tc_point_order *order, size_t read_index)
{
    const size_t count = ready->points.length / sizeof(tc_point);
    if (count == 0)
        return;
    tc_point_text *texts = (tc_point_text *)ready->texts.bytes;
    const char *bytes = tc_buffer_text(&ready->bytes);
    for (size_t i = 0; i < count; bytes += texts[i++].length)
        texts[i].bytes = bytes;
    order->sink(order->context, read_index, (const tc_point *)ready->points.bytes, texts, count);
    ready->points.length = ready->texts.length = ready->bytes.length = 0;
}

static bool comes_before(int64_t left, int64_t right, bool descends)
{
    return descends ? left > right : left < right;
}

/* Moves `*next` past the points of this time and of those before it, and returns the former. */
static tc_piece_run take_run(const tc_buffer *waiting, size_t *next, int64_t time, bool descends)
{
    const tc_point *points = (const tc_point *)waiting->bytes;
    const size_t count = waiting->length / sizeof *points;
    while (*next < count && comes_before(points[*next].time, time, descends))
        ++*next;
    const size_t first = *next;
    while (*next < count && points[*next].time == time)
        ++*next;
    return first == *next ? (tc_piece_run){0} : (tc_piece_run){points + first, *next - first};
}

static void forget(tc_buffer *waiting, size_t count)
{
    if (count == 0)
        return;
    waiting->length -= count * sizeof(tc_point);
    memmove(waiting->bytes, waiting->bytes + count * sizeof(tc_point), waiting->length);
}

static void assemble(const tc_point *head, const tc_piece_run *runs, chunk *ready,
                     tc_point_read *read)
{
    const size_t start = ready->bytes.length;
    if (!tc_string_assemble(head->value, runs, &ready->bytes)) {
        read->gap_first = head->time < read->gap_first ? head->time : read->gap_first;
        read->gap_last = head->time > read->gap_last ? head->time : read->gap_last;
        return;
    }
    const tc_point_text text = {.length = (uint32_t)(ready->bytes.length - start)};
    tc_buffer_put(&ready->points, head, sizeof *head);
    tc_buffer_put(&ready->texts, &text, sizeof text);
}

void tc_string_join_flush(tc_string_join *join, int64_t last, const tc_point_order *order,
                          tc_point_read *read, size_t read_index)
{
    TC_SCOPED(chunk_free) chunk ready = {0};
    const tc_point *heads = (const tc_point *)join->heads.bytes;
    const size_t count = join->heads.length / sizeof *heads;
    size_t next = 0;
    size_t next_pieces[TC_PIECE_SERIES] = {0};
    while (next < count && !comes_before(last, heads[next].time, order->descends)) {
        const int64_t time = heads[next].time;
        tc_piece_run runs[TC_PIECE_SERIES];
        for (size_t i = 0; i < TC_PIECE_SERIES; i++)
            runs[i] = take_run(&join->pieces[i], &next_pieces[i], time, order->descends);
        for (; next < count && heads[next].time == time; next++)
            assemble(&heads[next], runs, &ready, read);
        if (ready.bytes.length >= CHUNK_BYTES)
            hand_over(&ready, order, read_index);
    }
    hand_over(&ready, order, read_index);
    forget(&join->heads, next);
    for (size_t i = 0; i < TC_PIECE_SERIES; i++)
        forget(&join->pieces[i], next_pieces[i]);
}
