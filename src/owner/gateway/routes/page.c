#include "owner/gateway/routes/assets.h"
#include "owner/gateway/routes/routes.h"

#include <string.h>

static const char page_headers[] =
    "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'\r\n"
    "Cross-Origin-Opener-Policy: same-origin\r\n"
    "Referrer-Policy: same-origin\r\n";

static const char *content_type_of(const char *name)
{
    static const char *const types[][2] = {{".html", "text/html; charset=utf-8"},
                                           {".css", "text/css; charset=utf-8"},
                                           {".js", "text/javascript; charset=utf-8"},
                                           {".svg", "image/svg+xml"}};
    for (size_t i = 0; i < TC_COUNT_OF(types); i++)
        if (strcmp(strrchr(name, '.'), types[i][0]) == 0)
            return types[i][1];
    return "application/octet-stream";
}

tc_status tc_route_page(tc_call *call, tc_error *error)
{
    const char *name = strrchr(call->request->path, '/') + 1;
    for (const tc_asset *asset = tc_assets; asset->name != NULL; asset++) {
        if (strcmp(asset->name, name[0] != '\0' ? name : "index.html") != 0)
            continue;
        call->reply->status = HTTP_STATUS_OK;
        call->reply->content_type = content_type_of(asset->name);
        tc_buffer_put_text(&call->reply->headers, page_headers);
        tc_buffer_put(&call->reply->body, asset->bytes, asset->length);
        return TC_OK;
    }
    return tc_fail(error, TC_ERR_NOT_FOUND, "the page has no such file");
}
