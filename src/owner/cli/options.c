#include "owner/cli/options.h"

#include "common/base/memory.h"
#include "owner/support/text.h"

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_OPTIONS = 64,
    OPERAND_CODE = 1,
    FIRST_OPTION_CODE = 256
};

typedef struct {
    const tc_option *options[MAX_OPTIONS];
    struct option spellings[MAX_OPTIONS + 2];
    int32_t count;
} option_set;

void tc_word_list_free(tc_word_list *list)
{
    free(list->items);
    *list = (tc_word_list){0};
}

static void append_word(tc_word_list *list, const char *word)
{
    list->items = tc_grow(list->items, &list->capacity, list->count + 1, sizeof(const char *));
    list->items[list->count++] = word;
}

static void add_table(option_set *set, const tc_option *table)
{
    for (const tc_option *option = table; option != NULL && option->name != NULL; option++) {
        if (set->count == MAX_OPTIONS)
            tc_panic("too many options");
        set->options[set->count] = option;
        set->spellings[set->count] =
            (struct option){option->name, option->flag != NULL ? no_argument : required_argument,
                            NULL, FIRST_OPTION_CODE + set->count};
        set->count++;
    }
}

static _Noreturn void print_help(const tc_command *command, const option_set *set)
{
    printf("Usage: timeclave %s %s\n\n%s\n\nOptions:\n", command->name, command->usage,
           command->summary);
    for (int32_t i = 0; i < set->count; i++) {
        const tc_option *option = set->options[i];
        if (option->is_unlisted)
            continue;
        char spelling[64];
        (void)snprintf(spelling, sizeof spelling, "--%s %s", option->name,
                       option->placeholder != NULL ? option->placeholder : "");
        printf("  %-28s  %s\n", spelling, option->help);
    }
    exit(0);
}

/* getopt accepts any unique prefix, which a later release's new option could make ambiguous. */
static bool is_spelled_out(const tc_option *option, const char *word)
{
    return strcspn(word, "=") == strlen("--") + strlen(option->name);
}

/* A query may begin with a comment. */
static bool is_comment(const char *word)
{
    return strncmp(word, "--", 2) == 0 && isspace((uint8_t)word[2]);
}

static void store(const tc_option *option, const char *argument)
{
    if (option->flag != NULL)
        *option->flag = true;
    else if (option->value != NULL)
        *option->value = argument;
    else
        append_word(option->values, argument);
}

static tc_status take_operand(tc_word_list *operands, const char *word, tc_error *error)
{
    if (operands == NULL)
        return tc_fail(error, TC_ERR_USAGE, "unexpected argument '%s'",
                       tc_excerpt_of_name(word).text);
    append_word(operands, word);
    return TC_OK;
}

tc_status tc_options_parse(const tc_command *command, const tc_option *options,
                           const tc_option *more, int32_t word_count, char **words,
                           tc_word_list *operands, tc_error *error)
{
    option_set set = {0};
    add_table(&set, options);
    add_table(&set, more);
    set.spellings[set.count] = (struct option){"help", no_argument, NULL, 'h'};

    optind = 0;
    for (;;) {
        const char *word = words[optind == 0 ? 1 : optind];
        const int32_t code = getopt_long(word_count, words, "-:h", set.spellings, NULL);
        const tc_option *option =
            code >= FIRST_OPTION_CODE ? set.options[code - FIRST_OPTION_CODE] : NULL;
        if (code == -1)
            break;
        if (code == 'h')
            print_help(command, &set);
        if (code == ':')
            return tc_fail(error, TC_ERR_USAGE, "%s needs a value", word);
        if (code == OPERAND_CODE || is_comment(word))
            TC_TRY(take_operand(operands, word, error));
        else if (option != NULL && is_spelled_out(option, word))
            store(option, optarg);
        else
            return tc_fail(error, TC_ERR_USAGE, "unknown option '%s'",
                           tc_excerpt_of_name(word).text);
    }
    for (int32_t i = optind; i < word_count; i++)
        TC_TRY(take_operand(operands, words[i], error));
    return TC_OK;
}

tc_status tc_option_number(const char *name, const char *text, uint64_t least, uint64_t most,
                           uint64_t *number, tc_error *error)
{
    char *end = NULL;
    errno = 0;
    const uint64_t parsed = strtoull(text, &end, 10);
    if (text[0] < '0' || text[0] > '9' || *end != '\0' || errno != 0 || parsed < least ||
        parsed > most)
        return tc_fail(error, TC_ERR_USAGE,
                       "--%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'", name,
                       least, most, tc_excerpt_of_name(text).text);
    *number = parsed;
    return TC_OK;
}
