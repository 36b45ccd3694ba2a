/* A table's columns, and walking its rows. */
#include "owner/import/table/table.h"

#include "common/base/memory.h"

#include <stdlib.h>

void tc_table_free(tc_table *table)
{
    for (tc_column *column = table->columns;
         column != NULL && column < table->columns + table->column_count; column++) {
        free(column->name);
        free(column->text_field);
        for (uint32_t i = 0; i < TC_MAX_COLUMN_UNITS; i++)
            free(column->unit_fields[i]);
    }
    free(table->columns);
    free(table->title);
    free(table->reshaper.state);
    tc_details_free(&table->details);
    tc_table_zone_free(&table->zone);
    tc_buffer_free(&table->time_label);
    tc_buffer_free(&table->joined_time);
    tc_buffer_free(&table->remarks);
    *table = (tc_table){0};
}

tc_column *tc_table_column(const tc_table *table, const char *name)
{
    for (uint32_t i = 0; i < table->column_count; i++)
        if (strcmp(table->columns[i].name, name) == 0)
            return &table->columns[i];
    return NULL;
}

char *tc_table_unused_name(const tc_table *table, const char *name, const char *ending)
{
    tc_buffer text = {0};
    tc_buffer_printf(&text, "%s%s%s", name, *ending != '\0' ? "_" : "", ending);
    while (tc_table_column(table, tc_buffer_text(&text)) != NULL)
        tc_buffer_put_u8(&text, '_');
    return (char *)text.bytes;
}

uint32_t tc_table_add_column(tc_table *table, const char *name)
{
    const tc_column column = {.name = tc_table_unused_name(table, name, "")};
    tc_column *columns = tc_alloc(table->column_count + 1, sizeof column);
    memcpy(columns, table->columns, table->column_count * sizeof column);
    free(table->columns);
    table->columns = columns;
    columns[table->column_count] = column;
    return table->column_count++;
}

typedef struct {
    tc_row_visitor visit;
    void *context;
} visitor;

static tc_status expand_row(tc_table *table, const tc_csv_row *row, void *context, tc_error *error)
{
    const visitor *next = context;
    tc_reshaper *reshaper = &table->reshaper;
    reshaper->continues = false;
    reshaper->elapsed = 0;
    return reshaper->expand(table, row, next->visit, next->context, error);
}

tc_status tc_table_walk(tc_table *table, tc_row_visitor visit, void *context, tc_error *error)
{
    table->is_stopped = false;
    if (table->reshaper.expand == NULL)
        return table->walk_source(table, visit, context, error);
    TC_SCOPED(tc_free_pointer) tc_slice *cells = tc_alloc(table->column_count, sizeof *cells);
    table->reshaper.cells = cells;
    table->reshaper.rows = 0;
    table->reshaper.days = 0;
    return table->walk_source(table, expand_row, &(visitor){visit, context}, error);
}

static tc_status sample_row(tc_table *table, const tc_csv_row *row, void *sample, tc_error *error)
{
    (void)error;
    table->is_stopped = table->is_stopped || !tc_table_sample_add(sample, row);
    return TC_OK;
}

tc_status tc_table_take_sample(tc_table *table, tc_table_sample *sample, tc_error *error)
{
    return tc_table_walk(table, sample_row, sample, error);
}
