/* Line charts in Braille characters, which have two by four dots each. */
#include "common/base/memory.h"
#include "owner/cli/query_display.h"
#include "owner/support/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LINES 13
#define LINES_PER_LABEL 3
#define LABEL_WIDTH 12

typedef struct {
    const ql_table *table;
    size_t column;
    double low;
    double high;
    size_t first_row; /* the earliest and the latest that have a value */
    size_t last_row;
    uint32_t width; /* in characters */
    uint8_t *dots;  /* a byte for each character */
} chart;

typedef struct {
    int32_t x;
    int32_t y; /* from the top */
} dot;

static bool value_at(const chart *plot, size_t row, double *value)
{
    const ql_datum datum = ql_table_row(plot->table, row)[plot->column];
    *value = ql_is_number(datum) ? ql_real(datum) : NAN;
    return isfinite(*value);
}

/* False unless there are values at two times. */
static bool measure(chart *plot)
{
    const int64_t *times = plot->table->times;
    bool any = false;
    for (size_t row = 0; row < plot->table->row_count; row++) {
        double value;
        if (!value_at(plot, row, &value))
            continue;
        plot->low = any ? fmin(plot->low, value) : value;
        plot->high = any ? fmax(plot->high, value) : value;
        plot->first_row = any && times[plot->first_row] <= times[row] ? plot->first_row : row;
        plot->last_row = any && times[plot->last_row] >= times[row] ? plot->last_row : row;
        any = true;
    }
    return any && times[plot->first_row] != times[plot->last_row];
}

static dot place(const chart *plot, int64_t time, double value)
{
    const int64_t *times = plot->table->times;
    const double across = (double)((ql_wide)time - times[plot->first_row]) /
                          (double)((ql_wide)times[plot->last_row] - times[plot->first_row]);
    const long double height = (long double)plot->high - plot->low;
    const double down = height == 0 ? 0.5 : (double)(((long double)plot->high - value) / height);
    return (dot){(int32_t)lround(across * (2 * plot->width - 1)),
                 (int32_t)lround(down * (4 * LINES - 1))};
}

static void draw_line(const chart *plot, dot from, dot to)
{
    static const uint8_t bits[4][2] = {{0x01, 0x08}, {0x02, 0x10}, {0x04, 0x20}, {0x40, 0x80}};
    const int32_t steps = 1 + abs(to.x - from.x) + abs(to.y - from.y);
    for (int32_t step = 0; step <= steps; step++) {
        const size_t x = (size_t)(from.x + lround((double)(to.x - from.x) * step / steps));
        const size_t y = (size_t)(from.y + lround((double)(to.y - from.y) * step / steps));
        plot->dots[y / 4 * plot->width + x / 2] |= bits[y % 4][x % 2];
    }
}

/* A null breaks the line. */
static void draw(const chart *plot)
{
    dot before = {0};
    bool joined = false;
    for (size_t row = 0; row < plot->table->row_count; row++) {
        double value;
        const bool present = value_at(plot, row, &value);
        if (present) {
            const dot here = place(plot, plot->table->times[row], value);
            draw_line(plot, joined ? before : here, here);
            before = here;
        }
        joined = present;
    }
}

static void put_title(const chart *plot, tc_buffer *out)
{
    const ql_table *table = plot->table;
    TC_SCOPED(tc_buffer_free) tc_buffer tags = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer title = {0};
    ql_put_tags(&tags, table->tags, table->tag_count);
    tc_buffer_printf(&title, "%s%s%s: %s", table->name, tags.length > 0 ? "," : "",
                     tc_buffer_text(&tags), table->columns[plot->column]);
    tc_buffer_put_text(out, out->length > 0 ? "\n" : "");
    tc_buffer_put_printable(out, tc_buffer_text(&title), title.length);
    tc_buffer_put_u8(out, '\n');
}

static void put_line(const chart *plot, uint32_t line, tc_buffer *out)
{
    const double down = (double)line / (LINES - 1);
    if (line % LINES_PER_LABEL == 0)
        tc_buffer_printf(out, "%*.6g ┤", LABEL_WIDTH, plot->high * (1 - down) + plot->low * down);
    else
        tc_buffer_printf(out, "%*s │", LABEL_WIDTH, "");
    const uint8_t *dots = plot->dots + (size_t)line * plot->width;
    uint32_t end = plot->width;
    while (end > 0 && dots[end - 1] == 0)
        end--;
    for (uint32_t i = 0; i < end; i++) {
        /* U+2800 and the dots, in UTF-8. */
        const uint8_t braille[] = {0xe2, (uint8_t)(0xa0 | dots[i] >> 6),
                                   (uint8_t)(0x80 | (dots[i] & 0x3f))};
        tc_buffer_put(out, dots[i] == 0 ? (const uint8_t *)" " : braille, dots[i] == 0 ? 1 : 3);
    }
    tc_buffer_put_u8(out, '\n');
}

static void put_time_axis(const chart *plot, tc_buffer *out)
{
    char first[TC_TIME_TEXT_BYTES];
    char last[TC_TIME_TEXT_BYTES];
    const size_t used = ql_print_time(plot->table, plot->first_row, 0, first) + 1;
    (void)ql_print_time(plot->table, plot->last_row, 0, last);
    tc_buffer_printf(out, "%*s └", LABEL_WIDTH, "");
    for (uint32_t i = 0; i < plot->width; i++)
        tc_buffer_put_text(out, "─");
    tc_buffer_printf(out, "\n%*s  %s %*s\n", LABEL_WIDTH, "", first,
                     (int)(plot->width > used ? plot->width - used : 0), last);
}

bool tc_display_plot(const ql_table *table, uint32_t width, tc_buffer *out)
{
    bool drawn = false;
    for (size_t column = 0; table->time_column != NULL && column < table->column_count; column++) {
        chart plot = {.table = table, .column = column, .width = width - LABEL_WIDTH - 2};
        if (!measure(&plot))
            continue;
        plot.dots = tc_alloc(LINES, plot.width);
        draw(&plot);
        put_title(&plot, out);
        for (uint32_t line = 0; line < LINES; line++)
            put_line(&plot, line, out);
        put_time_axis(&plot, out);
        free(plot.dots);
        drawn = true;
    }
    return drawn;
}
