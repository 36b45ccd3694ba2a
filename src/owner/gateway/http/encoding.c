#include "owner/gateway/http/encoding.h"

#include "owner/codec/gzip.h"

#include <string.h>
#include <strings.h>

/* Finds a coding in a list such as "br, gzip;q=0.5", and returns what follows its name, or NULL. */
static const char *find_coding(const char *list, const char *coding)
{
    while (list != NULL && *list != '\0') {
        list += strspn(list, ", \t");
        const size_t length = strcspn(list, ",; \t");
        if (length == strlen(coding) && strncasecmp(list, coding, length) == 0)
            return list + length;
        list += strcspn(list, ",");
    }
    return NULL;
}

bool tc_encoding_of_body(const tc_http_request *request, bool *is_gzip)
{
    static const char *const others[] = {"br", "compress", "deflate", "lz4", "snappy", "zstd"};
    const char *list = tc_request_header(request, "Content-Encoding");
    *is_gzip = find_coding(list, "gzip") != NULL || find_coding(list, "x-gzip") != NULL;
    for (size_t i = 0; i < TC_COUNT_OF(others); i++)
        if (find_coding(list, others[i]) != NULL)
            return false;
    return true;
}

/* A weight of zero, as in "gzip;q=0.0", declines it. */
static bool accepts_gzip(const tc_http_request *request)
{
    const char *weight = find_coding(tc_request_header(request, "Accept-Encoding"), "gzip");
    if (weight == NULL)
        return false;
    weight += strspn(weight, "; \t");
    if (strncasecmp(weight, "q=", strlen("q=")) != 0)
        return true;
    weight += strlen("q=");
    return strspn(weight, "0.") < strcspn(weight, ", \t");
}

void tc_encoding_compress_reply(const tc_http_request *request, tc_http_reply *reply)
{
    if (!accepts_gzip(request))
        return;
    TC_SCOPED(tc_buffer_free) tc_buffer plain = reply->body;
    reply->body = (tc_buffer){0};
    tc_gzip_deflate(plain.bytes, plain.length, &reply->body);
    tc_buffer_put_text(&reply->headers, "Content-Encoding: gzip\r\n");
}
