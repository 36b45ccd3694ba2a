/* Sketch rules as people write them: TYPE=FIELD_GLOB, then any ;OPTION=VALUE. */
#ifndef TC_CLI_SKETCH_RULES_H
#define TC_CLI_SKETCH_RULES_H

#include "owner/cli/options.h"
#include "owner/client/policies.h"

TC_MUST_USE tc_status tc_sketch_rules_check(const tc_word_list *rules, const tc_settings *settings,
                                            tc_error *error);
/* Adds none unless all are well formed. */
TC_MUST_USE tc_status tc_sketch_rules_add(tc_client *client, const tc_word_list *rules,
                                          tc_error *error);
/* `text` is a rule, of which only the type and the glob count. */
TC_MUST_USE tc_status tc_sketch_rule_remove(tc_client *client, const char *text,
                                            size_t *erased_sketches, tc_error *error);

#endif
