/* Command lines: each command describes its options in a table, which also prints its help. */
#ifndef TC_CLI_OPTIONS_H
#define TC_CLI_OPTIONS_H

#include "common/base/status.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Points into the command line. */
typedef struct {
    const char **items;
    size_t count;
    size_t capacity;
} tc_word_list;

void tc_word_list_free(tc_word_list *list);

/* Exactly one of the three targets is set. A table ends with {0}. */
typedef struct {
    const char *name;        /* without the dashes */
    const char *placeholder; /* NULL for a flag */
    const char *help;
    bool *flag;
    const char **value;
    tc_word_list *values;
    bool is_unlisted; /* known only so that the command can say why it refuses it */
} tc_option;

typedef struct {
    const char *name;
    const char *usage; /* what follows the name */
    const char *summary;
    /* The words begin with the command's name. TC_ERR_USAGE exits with 2, other failures with 1. */
    tc_status (*run)(int32_t word_count, char **words, tc_error *error);
} tc_command;

/* Fills the targets of both tables (`more` may be NULL). Other words go to `operands`, or are
 * refused if that is NULL. --help prints the help and ends the process. */
TC_MUST_USE tc_status tc_options_parse(const tc_command *command, const tc_option *options,
                                       const tc_option *more, int32_t word_count, char **words,
                                       tc_word_list *operands, tc_error *error);

/* A whole number from `least` to `most`, given to the option `name`. */
TC_MUST_USE tc_status tc_option_number(const char *name, const char *text, uint64_t least,
                                       uint64_t most, uint64_t *number, tc_error *error);

#endif
