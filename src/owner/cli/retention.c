#include "owner/cli/retention.h"

#include "common/base/text.h"
#include "owner/cli/values.h"
#include "owner/text/number.h"

#include <string.h>

#define FOR_EVER "forever"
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
                       "retention '%s' is not TIER=AGE, as in 10s=7d,5m=1y,1d=" FOR_EVER,
                       tc_excerpt_of(walk->item, walk->length).text);
    if (!tc_settings_find_tier(settings, width, tier))
        return tc_fail(error, TC_ERR_USAGE,
                       "retention '%s': the store has no tier of that width; by default they are "
                       "10s, 1m, 5m, 30m, 3h, 1d, then by eights",
                       tc_excerpt_of(walk->item, walk->length).text);
    return TC_OK;
}

tc_status tc_retention_parse(const char *list, const tc_settings *settings, tc_retention *retention,
                             tc_error *error)
{
    *retention = (tc_retention){0};
    if (strcmp(list, "off") == 0)
        return TC_OK;
    uint32_t next = 0;
    for (tc_list_walk walk = {.rest = list}; tc_list_next(&walk);) {
        uint32_t tier = 0;
        int64_t age = 0;
        TC_TRY(read_item(&walk, settings, &tier, &age, error));
        const int64_t finer = next == 0 ? age : retention->ages[next - 1];
        if (tier < next || (age != 0 && (finer == 0 || age < finer)))
            return tc_fail(error, TC_ERR_USAGE,
                           "retention '%s': list the tiers from the finest, each kept at least as "
                           "long as the one before",
                           tc_excerpt_of(walk.item, walk.length).text);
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
