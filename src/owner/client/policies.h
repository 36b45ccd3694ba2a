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

/* Rule `index`, oldest first; false past the last. The glob lasts as the names do. One that was
 * removed keeps its place, with an empty glob: earlier releases stop at the first gap. */
bool tc_client_sketch_rule(const tc_client *client, uint32_t index, tc_sketch_rule *rule);
/* Gives the rule its hash key. It holds for what any client writes from now on. */
TC_MUST_USE tc_status tc_client_add_sketch_rule(tc_client *client, const tc_sketch_rule *rule,
                                                tc_error *error);

/* Removes the rules of this type and glob, and erases every sketch that no remaining rule asks for.
 * TC_ERR_NOT_FOUND if there was neither. */
TC_MUST_USE tc_status tc_client_remove_sketch_rule(tc_client *client, const tc_sketch_rule *rule,
                                                   size_t *erased_sketches, tc_error *error);
bool tc_sketch_rule_matches(const tc_sketch_rule *rule, const char *field);

/* Whether a rule gives this string field a sketch. */
bool tc_sketches_strings(const tc_client *client, const char *field);
bool tc_client_has_sketch_rules(const tc_client *client);

/* The owner's choice, which holds only where points are kept: see tc_client_keeps_strings. */
bool tc_client_wants_strings(const tc_client *client);
/* It holds for what any client writes from now on. Stored strings stay. */
TC_MUST_USE tc_status tc_client_set_strings(tc_client *client, bool are_wanted, tc_error *error);

/* How long things are kept, in nanoseconds. Stored: the first release reads and writes only `ages`,
 * and the second knows no `series_age`. */
typedef struct {
    int64_t ages[TC_MAX_TIERS]; /* of each tier; 0 for ever */
    int64_t points_age;         /* 0 for as long as the base tier */
    int64_t series_age;         /* a series ends when its last point is this old; 0 for never */
} tc_retention;

/* 0 if they are kept for ever, and so is every tier. */
static inline int64_t tc_retention_of_points(const tc_retention *retention)
{
    return retention->points_age != 0 ? retention->points_age : retention->ages[0];
}

tc_retention tc_client_retention(const tc_client *client);
TC_MUST_USE tc_status tc_client_set_retention(tc_client *client, const tc_retention *retention,
                                              tc_error *error);
/* Erases what is too old at `now`, which must come from the owner's clock. */
TC_MUST_USE tc_status tc_client_apply_retention(tc_client *client, int64_t now, tc_error *error);

#define TC_SHARDS_KEEP_SERIES_TEXT                                                                 \
    "a cluster of several shards cannot end series by age; use DROP SERIES"

/* The last step of that. Drops the series whose last point is before `since`, and those that a
 * policy's duration has emptied. Then frees the numbers and names of all that have been dropped. */
TC_MUST_USE tc_status tc_client_end_series(tc_client *client, int64_t since, tc_error *error);

#endif
