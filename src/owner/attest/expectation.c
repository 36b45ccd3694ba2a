#include "owner/attest/expectation.h"

#include "common/base/memory.h"

#include <string.h>
#include <strings.h>

#define ANY "*"

enum {
    SGX_DIGITS = 64,
    TDX_DIGITS = 96,
    RTMR0_FIELD = 1,
    TDX_FIELDS = 5 /* without a service TD */
};

static bool is_hex(const char *text, size_t digits)
{
    return strspn(text, "0123456789abcdefABCDEF") == digits && text[digits] == '\0';
}

static bool is_rtmr0(char *field)
{
    if (strcmp(field, ANY) == 0)
        return true;
    while (field != NULL)
        if (!is_hex(strsep(&field, "/"), TDX_DIGITS))
            return false;
    return true;
}

static bool is_measurement(const char *text)
{
    if (is_hex(text, SGX_DIGITS))
        return true;
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(text, strlen(text));
    uint32_t count = 0;
    for (char *rest = copy; rest != NULL; count++) {
        char *field = strsep(&rest, ":");
        if (count == RTMR0_FIELD ? !is_rtmr0(field) : !is_hex(field, TDX_DIGITS))
            return false;
    }
    return count == TDX_FIELDS || count == TDX_FIELDS + 1;
}

tc_status tc_expectation_check(const char *list, tc_error *error)
{
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(list, strlen(list));
    for (char *rest = copy; rest != NULL;) {
        const char *item = strsep(&rest, ",");
        if (!is_measurement(item))
            return tc_fail(error, TC_ERR_USAGE,
                           "--expect takes an SGX measurement (64 hex digits) or a TDX one "
                           "(MRTD:RTMR0:RTMR1:RTMR2:RTMR3[:MRSERVICETD], 96 each; RTMR0 may be * "
                           "or A/B), not '%s'",
                           item);
    }
    return TC_OK;
}

static bool allows(char *field, bool is_rtmr0_field, const char *actual)
{
    if (!is_rtmr0_field)
        return strcasecmp(field, actual) == 0;
    if (strcmp(field, ANY) == 0)
        return true;
    while (field != NULL)
        if (strcasecmp(strsep(&field, "/"), actual) == 0)
            return true;
    return false;
}

static bool matches(char *item, const char *identity)
{
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(identity, strlen(identity));
    char *rest = copy;
    for (uint32_t i = 0; item != NULL && rest != NULL; i++)
        if (!allows(strsep(&item, ":"), i == RTMR0_FIELD, strsep(&rest, ":")))
            return false;
    return item == NULL && rest == NULL;
}

bool tc_expectation_is_met(const char *list, const char *identity)
{
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(list, strlen(list));
    for (char *rest = copy; rest != NULL;)
        if (matches(strsep(&rest, ","), identity))
            return true;
    return false;
}
