/* A note is text, so each of these holds a struct in hexadecimal. */
#include "owner/client/policies.h"

#include "common/base/buffer.h"
#include "common/base/crypto.h"
#include "owner/client/admin.h"
#include "owner/client/databases.h"
#include "owner/client/open.h"
#include "owner/support/hex.h"

#include <fnmatch.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define RETENTION_KEY "retention.1"
#define STRINGS_KEY "strings.1"

typedef struct {
    char text[24];
} rule_key;

static rule_key key_of_rule(uint32_t index)
{
    rule_key key;
    (void)snprintf(key.text, sizeof key.text, "sketch.%" PRIu32, index);
    return key;
}

/* Returns the text that follows the struct, or NULL. */
static const char *read_note(const tc_client *client, const char *key, void *value, size_t size)
{
    const char *note = tc_client_note(client, NULL, key);
    if (note == NULL || strlen(note) < 2 * size || !tc_hex_decode(note, 2 * size, value, size))
        return NULL;
    return note + 2 * size;
}

static void put_struct(tc_buffer *note, const void *value, size_t size)
{
    tc_hex_encode(value, size, (char *)tc_buffer_extend(note, 2 * size + 1));
    note->length--;
}

bool tc_client_sketch_rule(const tc_client *client, uint32_t index, tc_sketch_rule *rule)
{
    rule->glob = read_note(client, key_of_rule(index).text, &rule->sketch, sizeof rule->sketch);
    return rule->glob != NULL && tc_sketch_is_sound(&rule->sketch);
}

bool tc_client_has_sketch_rules(const tc_client *client)
{
    tc_sketch_rule rule;
    return tc_client_sketch_rule(client, 0, &rule);
}

tc_status tc_client_add_sketch_rule(tc_client *client, const tc_sketch_rule *rule, tc_error *error)
{
    tc_sketch keyed = rule->sketch;
    if (keyed.type != TC_SKETCH_QUANTILES)
        tc_random_bytes(keyed.key, sizeof keyed.key);
    TC_SCOPED(tc_buffer_free) tc_buffer note = {0};
    put_struct(&note, &keyed, sizeof keyed);
    tc_buffer_put_text(&note, rule->glob);

    TC_TRY(tc_client_refresh(client, error));
    bool is_taken = true;
    for (uint32_t index = 0; is_taken; index++) {
        if (index == TC_MAX_SKETCH_RULES)
            return tc_fail(error, TC_ERR_LIMIT, "a store has at most %d sketch rules",
                           TC_MAX_SKETCH_RULES);
        const rule_key key = key_of_rule(index);
        if (tc_client_note(client, NULL, key.text) == NULL)
            TC_TRY(tc_client_claim_note(client, key.text, tc_buffer_text(&note), &is_taken, error));
    }
    /* Any drop, even of nothing, makes every writer read the names again before its next write. */
    return tc_client_drop_series(client, NULL, 0, error);
}

bool tc_sketch_rule_matches(const tc_sketch_rule *rule, const char *field)
{
    return rule->glob[0] != '\0' &&
           (strcmp(rule->glob, field) == 0 || fnmatch(rule->glob, field, 0) == 0);
}

static bool is_unwanted(const tc_client *client, const tc_series *series, tc_sketch_type type)
{
    tc_sketch_rule rule;
    for (uint32_t i = 0; tc_client_sketch_rule(client, i, &rule); i++)
        if (rule.sketch.type == type && tc_sketch_rule_matches(&rule, series->field))
            return false;
    return true;
}

/* A sketch is fed for as long as it exists, so a failure between the two steps leaves none behind
 * the data, and a second try finishes. */
tc_status tc_client_remove_sketch_rule(tc_client *client, const tc_sketch_rule *rule,
                                       size_t *erased_sketches, tc_error *error)
{
    TC_TRY(tc_client_refresh(client, error));
    bool is_found = false;
    tc_sketch_rule present;
    for (uint32_t i = 0; tc_client_sketch_rule(client, i, &present); i++) {
        if (present.sketch.type != rule->sketch.type || strcmp(present.glob, rule->glob) != 0)
            continue;
        is_found = true;
        TC_SCOPED(tc_buffer_free) tc_buffer note = {0};
        put_struct(&note, &present.sketch, sizeof present.sketch);
        TC_TRY(tc_client_set_note(client, NULL, key_of_rule(i).text, tc_buffer_text(&note), error));
    }
    TC_TRY(tc_client_drop_sketches(client, is_unwanted, erased_sketches, error));
    if (!is_found && *erased_sketches == 0)
        return tc_fail(error, TC_ERR_NOT_FOUND, "there is no such rule");
    return TC_OK;
}

bool tc_client_wants_strings(const tc_client *client)
{
    uint8_t are_wanted;
    return read_note(client, STRINGS_KEY, &are_wanted, sizeof are_wanted) == NULL || are_wanted;
}

bool tc_client_keeps_strings(const tc_client *client)
{
    return tc_client_policy(client).keeps_points && tc_client_wants_strings(client);
}

tc_status tc_client_set_strings(tc_client *client, bool are_wanted, tc_error *error)
{
    TC_TRY(tc_client_set_note(client, NULL, STRINGS_KEY, are_wanted ? "01" : "00", error));
    return tc_client_drop_series(client, NULL, 0, error);
}

tc_retention tc_client_retention(const tc_client *client)
{
    tc_retention retention = {0};
    if (read_note(client, RETENTION_KEY, &retention, sizeof retention) == NULL &&
        read_note(client, RETENTION_KEY, &retention, offsetof(tc_retention, series_age)) == NULL &&
        read_note(client, RETENTION_KEY, retention.ages, sizeof retention.ages) == NULL)
        return (tc_retention){0};
    return retention;
}

static int64_t cutoff_of(int64_t age, int64_t now)
{
    int64_t cutoff;
    return age <= 0 || __builtin_sub_overflow(now, age, &cutoff) ? INT64_MIN : cutoff;
}

static tc_status expire(tc_client *client, const tc_retention *retention, int64_t now,
                        tc_error *error)
{
    int64_t cutoffs[TC_MAX_TIERS];
    for (size_t tier = 0; tier < TC_MAX_TIERS; tier++)
        cutoffs[tier] = cutoff_of(retention->ages[tier], now);
    return tc_client_expire(client, cutoffs, cutoff_of(retention->points_age, now), error);
}

tc_status tc_client_set_retention(tc_client *client, const tc_retention *retention, tc_error *error)
{
    if (retention->series_age != 0 && tc_client_connection(client)->is_sharded)
        return tc_fail(error, TC_ERR_USAGE, TC_SHARDS_KEEP_SERIES_TEXT);
    const tc_retention before = tc_client_retention(client);
    TC_SCOPED(tc_buffer_free) tc_buffer note = {0};
    put_struct(&note, retention, sizeof *retention);
    TC_TRY(tc_client_set_note(client, NULL, RETENTION_KEY, tc_buffer_text(&note), error));
    /* The enclave gives out no point from before its last cutoff, so that must be lifted. */
    if (tc_client_policy(client).keeps_points && tc_retention_of_points(&before) != 0)
        return expire(client, &(tc_retention){0}, 0, error);
    return TC_OK;
}

tc_status tc_client_apply_retention(tc_client *client, int64_t now, tc_error *error)
{
    TC_TRY(tc_client_refresh(client, error));
    TC_TRY(tc_client_enforce_durations(client, now, error));
    const tc_retention retention = tc_client_retention(client);
    if (tc_retention_of_points(&retention) != 0)
        TC_TRY(expire(client, &retention, now, error));
    return tc_client_end_series(client, cutoff_of(retention.series_age, now), error);
}
