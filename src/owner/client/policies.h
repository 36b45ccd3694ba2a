/* What the owner has decided for the whole store: which fields get sketches, and how long each tier
 * is kept. Both are notes, so every client sees them and only an admin sets them. */
#ifndef TC_CLIENT_POLICIES_H
#define TC_CLIENT_POLICIES_H

#include "owner/client/client.h"

#define TC_MAX_SKETCH_RULES 256

typedef struct {
    tc_sketch sketch;
    const char *glob; /* of field names */
} tc_sketch_rule;

/* Rule `index`, oldest first; false past the last. The glob lasts as the names do. */
bool tc_client_sketch_rule(const tc_client *client, uint32_t index, tc_sketch_rule *rule);
/* Gives the rule its hash key. It holds for what any client writes from now on. */
TC_MUST_USE tc_status tc_client_add_sketch_rule(tc_client *client, const tc_sketch_rule *rule,
                                                tc_error *error);

/* Whether a rule gives this string field a sketch. Without one, strings are left out. */
bool tc_sketches_strings(const tc_client *client, const char *field);
bool tc_client_has_sketch_rules(const tc_client *client);

/* How long each tier is kept, in nanoseconds; 0 for ever. */
typedef struct {
    int64_t ages[TC_MAX_TIERS];
} tc_retention;

tc_retention tc_client_retention(const tc_client *client);
TC_MUST_USE tc_status tc_client_set_retention(tc_client *client, const tc_retention *retention,
                                              tc_error *error);
/* Erases what is too old at `now`, which must come from the owner's clock. */
TC_MUST_USE tc_status tc_client_apply_retention(tc_client *client, int64_t now, tc_error *error);

#endif
