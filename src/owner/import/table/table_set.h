/* The tables of one file. They share the user's choices, and the order of their dates. */
#ifndef TC_IMPORT_TABLE_TABLE_SET_H
#define TC_IMPORT_TABLE_TABLE_SET_H

#include "owner/import/table/table.h"

#define TC_MAX_TABLES 64

typedef struct {
    tc_import_job *job;
    tc_table *tables[TC_MAX_TABLES];
    uint32_t count;
    bool *choices_used; /* NULL in a file of one table */
    tc_buffer left_out; /* the report's lines on tables that are no time series */
    void *source;
    void (*free_source)(void *source); /* may be NULL */
} tc_table_set;

tc_table_set *tc_table_set_create(tc_import_job *job);
/* Before the first table is added, if there may be several. */
void tc_table_set_expect_several(tc_table_set *set);
/* The caller gives it a source, and takes the steps up to tc_table_apply_choices. */
tc_table *tc_table_set_add(tc_table_set *set);
/* Takes the steps from there to tc_table_find_fields. */
TC_MUST_USE tc_status tc_table_examine(tc_table *table, const tc_table_sample *sample,
                                       uint32_t first_row, tc_error *error);
void tc_table_set_drop_last(tc_table_set *set);
/* Takes the remaining steps for all of them. */
TC_MUST_USE tc_status tc_table_set_settle(tc_table_set *set, tc_error *error);

/* The rest of a tc_file_reader whose state is a set. */
TC_MUST_USE tc_status tc_table_set_read(void *state, tc_record_sink sink, void *context,
                                        tc_error *error);
void tc_table_set_describe(const void *state, tc_buffer *out);
void tc_table_set_describe_left_out(const void *state, tc_buffer *out);
void tc_table_set_close(void *state);
bool tc_table_set_type_is_guessed(const void *state, const char *field);
bool tc_table_set_could_be_tag(const void *state, const char *key);

#define TC_TABLE_SET_READER(name, opener)                                                          \
    {                                                                                              \
        .format_name = (name), .open = (opener), .read = tc_table_set_read,                        \
        .describe = tc_table_set_describe, .describe_left_out = tc_table_set_describe_left_out,    \
        .close = tc_table_set_close, .type_is_guessed = tc_table_set_type_is_guessed,              \
        .could_be_tag = tc_table_set_could_be_tag                                                  \
    }

#endif
