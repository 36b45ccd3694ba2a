/* Content codings: how a request's body is compressed, and how its reply may be. */
#ifndef TC_GATEWAY_ENCODING_H
#define TC_GATEWAY_ENCODING_H

#include "owner/gateway/http/connection.h"

/* False for a compression other than gzip. Some clients name a character set in Content-Encoding,
 * so a word that is no compression is ignored, as in InfluxDB. */
bool tc_encoding_of_body(const tc_http_request *request, bool *is_gzip);
/* Compresses the reply's body, if the request accepts gzip. */
void tc_encoding_compress_reply(const tc_http_request *request, tc_http_reply *reply);

#endif
