#include "owner/gateway/routes/guard.h"

#include "common/base/crypto.h"
#include "common/base/memory.h"
#include "owner/support/text.h"

#include <arpa/inet.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    MAX_HOST_BYTES = 256
};

void tc_guard_free(tc_guard *guard)
{
    tc_buffer_free(&guard->digests);
}

tc_status tc_guard_add_secret(tc_guard *guard, const char *secret, tc_error *error)
{
    const char *colon = strchr(secret, ':');
    if ((colon != NULL ? colon[1] : secret[0]) == '\0')
        return tc_fail(error, TC_ERR_USAGE, "a token or password is empty");
    tc_sha256(secret, strlen(secret), tc_buffer_extend(&guard->digests, TC_HASH_BYTES));
    return TC_OK;
}

static tc_status add_lines(tc_guard *guard, FILE *file, tc_error *error)
{
    TC_SCOPED(tc_free_pointer) char *line = NULL;
    size_t capacity = 0;
    const size_t before = guard->digests.length;
    for (uint32_t number = 1; getline(&line, &capacity, file) >= 0; number++) {
        line[strcspn(line, "\r\n")] = '\0';
        if (line[0] != '\0' && line[0] != '#' && tc_guard_add_secret(guard, line, error) != TC_OK)
            return tc_error_prefix(error, "line %u", number);
    }
    if (ferror(file))
        return tc_fail_errno(error, "cannot read it");
    if (guard->digests.length == before)
        return tc_fail(error, TC_ERR_INPUT, "it holds no token and no USER:PASSWORD");
    return TC_OK;
}

tc_status tc_guard_add_file(tc_guard *guard, const char *path, tc_error *error)
{
    FILE *file = fopen(path, "re");
    if (file == NULL)
        return tc_fail_errno(error, "cannot open %s", path);
    const tc_status status = add_lines(guard, file, error);
    (void)fclose(file);
    return status == TC_OK ? TC_OK : tc_error_prefix(error, "%s", path);
}

bool tc_guard_has_secrets(const tc_guard *guard)
{
    return guard->digests.length > 0;
}

/* A foreign page can make its own name resolve to this machine, and is then of the same origin. It
 * can do that neither with localhost nor with an address. */
static bool is_own_host(const tc_guard *guard, const char *authority)
{
    char name[MAX_HOST_BYTES];
    struct in6_addr address;
    const bool bracketed = authority[0] == '[';
    const char *start = authority + bracketed;
    if (authority[0] == '\0' || inet_pton(AF_INET6, authority, &address) == 1)
        return true;
    (void)snprintf(name, sizeof name, "%.*s", (int32_t)strcspn(start, bracketed ? "]" : ":"),
                   start);
    bool own = strcasecmp(name, "localhost") == 0 || strcasecmp(name, "localhost.") == 0 ||
               inet_pton(bracketed ? AF_INET6 : AF_INET, name, &address) == 1;
    for (size_t i = 0; i < guard->host_count; i++)
        own |= strcasecmp(name, guard->hosts[i]) == 0;
    return own;
}

static bool is_same_origin(const char *origin, const char *host)
{
    const char *authority = strstr(origin, "://");
    return host != NULL && authority != NULL && strcasecmp(authority + strlen("://"), host) == 0;
}

tc_status tc_guard_check_origin(const tc_guard *guard, const tc_http_request *request, bool is_page,
                                tc_error *error)
{
    /* A page under a foreign name has no secret, so with secrets any name will do. */
    const char *host = request->host;
    if (host != NULL && !tc_guard_has_secrets(guard) && !is_own_host(guard, host))
        return tc_fail(error, TC_ERR_DENIED,
                       "Host \"%s\" is not this gateway's; --allow-host accepts another name",
                       tc_excerpt_of_name(host).text);

    const char *origin = tc_request_header(request, "Origin");
    if (origin != NULL && origin[0] != '\0' && !is_same_origin(origin, host))
        return tc_fail(error, TC_ERR_DENIED, "requests from the Origin \"%s\" are refused",
                       tc_excerpt_of_name(origin).text);

    /* An image or a script is fetched without an Origin, and its timing could tell something. */
    const char *site = tc_request_header(request, "Sec-Fetch-Site");
    if (site != NULL && !is_page && strcmp(site, "same-origin") != 0 && strcmp(site, "none") != 0)
        return tc_fail(error, TC_ERR_DENIED, "requests from another site's page are refused");
    return TC_OK;
}

/* Over plain HTTP beyond loopback an image is fetched without Origin and Sec-Fetch-Site, and a page
 * can withhold Referer. It can remove neither User-Agent nor Accept-Language. Node's fetch sends
 * the language "*". */
bool tc_guard_may_be_browser(const tc_http_request *request)
{
    static const char *const signs[] = {"Origin", "Referer", "Sec-Fetch-Site"};
    for (size_t i = 0; i < TC_COUNT_OF(signs); i++)
        if (tc_request_header(request, signs[i]) != NULL)
            return true;
    return tc_request_header_begins(request, "User-Agent", "Mozilla/") ||
           (tc_request_header(request, "Accept-Language") != NULL &&
            !tc_request_header_is(request, "Accept-Language", "*"));
}

/* Compares digests, all of them, so that the time taken tells nothing of any secret. */
static size_t find_text(const tc_guard *guard, const char *text)
{
    uint8_t digest[TC_HASH_BYTES];
    tc_sha256(text, strlen(text), digest);
    size_t found = TC_WRONG_SECRET;
    for (size_t i = 0; i < guard->digests.length / TC_HASH_BYTES; i++)
        if (CRYPTO_memcmp(digest, guard->digests.bytes + i * TC_HASH_BYTES, TC_HASH_BYTES) == 0)
            found = i + 1;
    return found;
}

static size_t find_login(const tc_guard *guard, const char *login)
{
    const char *colon = strchr(login, ':');
    const size_t as_pair = find_text(guard, login);
    const size_t as_token = colon != NULL ? find_text(guard, colon + 1) : TC_WRONG_SECRET;
    return as_pair != TC_WRONG_SECRET ? as_pair : as_token;
}

static size_t find_basic_login(const tc_guard *guard, const char *encoded)
{
    const size_t length = strlen(encoded);
    /* Padding decodes to NULs, which end the text. */
    TC_SCOPED(tc_free_pointer) char *login = tc_alloc(length + 1, 1);
    return EVP_DecodeBlock((uint8_t *)login, (const uint8_t *)encoded, (int32_t)length) > 0
               ? find_login(guard, login)
               : TC_WRONG_SECRET;
}

static bool has_scheme(const char *header, const char *scheme)
{
    return strncasecmp(header, scheme, strlen(scheme)) == 0;
}

static size_t find_authorization(const tc_guard *guard, const char *header)
{
    const char *value = header + strcspn(header, " ");
    value += strspn(value, " ");
    if (has_scheme(header, "Basic "))
        return find_basic_login(guard, value);
    return has_scheme(header, "Token ") || has_scheme(header, "Bearer ") ? find_text(guard, value)
                                                                         : TC_WRONG_SECRET;
}

size_t tc_guard_find_secret(const tc_guard *guard, const tc_http_request *request,
                            const tc_form *parameters)
{
    const char *header = tc_request_header(request, "Authorization");
    const char *password = tc_form_value(parameters, "p");
    const size_t in_header = header != NULL ? find_authorization(guard, header) : TC_NO_LOGIN;
    if (password[0] == '\0')
        return in_header;
    TC_SCOPED(tc_buffer_free) tc_buffer login = {0};
    tc_buffer_printf(&login, "%s:%s", tc_form_value(parameters, "u"), password);
    const size_t in_query = find_login(guard, tc_buffer_text(&login));
    return in_query == TC_WRONG_SECRET && header != NULL ? in_header : in_query;
}
