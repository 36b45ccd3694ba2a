#include "owner/cli/retention.h"

#include "owner/cli/values.h"
#include "owner/summaries/tiers.h"
#include "owner/support/text.h"
#include "owner/text/number.h"

#include <string.h>

#define FOR_EVER "forever"
#define POINTS "raw="
#define SERIES "series="
/* A leap year, so that "1y" never keeps less than a year. */
#define YEAR ((int64_t)366 * TC_DAY_SECONDS * TC_SECOND)

static bool read_age(const char *text, size_t length, int64_t *age)
{
    *age = 0;
    if (length == strlen(FOR_EVER) && memcmp(text, FOR_EVER, length) == 0)
        return true;
    int64_t years = 0;
    if (length > 1 && text[length - 1] == 'y')
        return tc_integer_scan(text, text + length - 1, &years) == text + length - 1 && years > 0 &&
               !__builtin_mul_overflow(years, YEAR, age);
    return tc_duration_parse(text, length, age) && *age > 0;
}

static tc_status read_item(const tc_list_walk *walk, const tc_settings *settings, uint32_t *tier,
                           int64_t *age, tc_error *error)
{
    const char *equals = memchr(walk->item, '=', walk->length);
    const size_t width_length = equals == NULL ? 0 : (size_t)(equals - walk->item);
    int64_t width = 0;
    if (equals == NULL || !tc_duration_parse(walk->item, width_length, &width) ||
        !read_age(equals + 1, walk->length - width_length - 1, age))
        return tc_fail(error, TC_ERR_USAGE,
                       "retention '%s' is not TIER=AGE, as in raw=7d,5m=1y,1d=" FOR_EVER,
                       tc_excerpt_of(walk->item, walk->length).text);
    if (!tc_settings_find_tier(settings, width, tier))
        return tc_fail(error, TC_ERR_USAGE,
                       "retention '%s': the store has no tier of that width; by default they are "
                       "10s, 1m, 5m, 30m, 3h, 1d, then by eights",
                       tc_excerpt_of(walk->item, walk->length).text);
    return TC_OK;
}

static bool names_points(const tc_list_walk *walk)
{
    return strncmp(walk->item, POINTS, strlen(POINTS)) == 0;
}

static tc_status read_points_item(const tc_list_walk *walk, tc_keeping *keeping, bool *has_age,
                                  tc_error *error)
{
    keeping->policy.keeps_points = !tc_list_item_is(walk, POINTS "off");
    *has_age = keeping->policy.keeps_points && !tc_list_item_is(walk, POINTS "on");
    if (*has_age && !read_age(walk->item + strlen(POINTS), walk->length - strlen(POINTS),
                              &keeping->retention.points_age))
        return tc_fail(error, TC_ERR_USAGE,
                       "retention '%s': raw takes an age such as 30d, or " FOR_EVER ", on or off",
                       tc_excerpt_of(walk->item, walk->length).text);
    return TC_OK;
}

static tc_status read_series_item(const tc_list_walk *walk, int64_t *age, tc_error *error)
{
    if (!read_age(walk->item + strlen(SERIES), walk->length - strlen(SERIES), age))
        return tc_fail(error, TC_ERR_USAGE,
                       "retention '%s': series takes an age such as 30d, or " FOR_EVER,
                       tc_excerpt_of(walk->item, walk->length).text);
    return TC_OK;
}

static tc_status out_of_order(const tc_list_walk *walk, tc_error *error)
{
    return tc_fail(error, TC_ERR_USAGE,
                   "retention '%s': list the tiers from the finest, each kept at least as long as "
                   "the one before",
                   tc_excerpt_of(walk->item, walk->length).text);
}

tc_status tc_retention_parse(const char *list, const tc_settings *settings, tc_keeping *keeping,
                             tc_error *error)
{
    tc_retention *retention = &keeping->retention;
    if (strcmp(list, POINTS "on") != 0 && strcmp(list, POINTS "off") != 0)
        *retention = (tc_retention){0};
    retention->points_age = 0;
    if (strcmp(list, "off") == 0)
        return TC_OK;
    uint32_t next = 0;
    bool has_points_age = false;
    const char *first = list;
    for (tc_list_walk walk = {.rest = list}; tc_list_next(&walk);) {
        if (strncmp(walk.item, SERIES, strlen(SERIES)) == 0) {
            TC_TRY(read_series_item(&walk, &retention->series_age, error));
            first = walk.item == first ? walk.rest : first;
            continue;
        }
        if (names_points(&walk)) {
            TC_TRY(walk.item == first ? read_points_item(&walk, keeping, &has_points_age, error)
                                      : out_of_order(&walk, error));
            continue;
        }
        uint32_t tier = 0;
        int64_t age = 0;
        TC_TRY(read_item(&walk, settings, &tier, &age, error));
        const int64_t finer = next > 0         ? retention->ages[next - 1]
                              : has_points_age ? retention->points_age
                                               : age;
        if (tier < next || (age != 0 && (finer == 0 || age < finer)))
            return out_of_order(&walk, error);
        for (; next <= tier; next++)
            retention->ages[next] = next < tier ? finer : age;
    }
    return TC_OK;
}

tc_age_text tc_age_text_of(int64_t age)
{
    tc_age_text text = {FOR_EVER};
    if (age > 0)
        (void)tc_duration_print(age, text.text);
    return text;
}

tc_age_text tc_points_age_text(tc_policy policy, const tc_retention *retention)
{
    return policy.keeps_points ? tc_age_text_of(tc_retention_of_points(retention))
                               : (tc_age_text){"off"};
}
