#include "owner/attest/pcs.h"

#include "common/transport/socket.h"
#include "owner/support/hex.h"

#include <curl/curl.h>
#include <poll.h>
#include <string.h>

/* Intel's own service has no route for it. */
#define INTEL_ROOT_CRL "https://certificates.trustedservices.intel.com/IntelSGXRootCA.der"

enum {
    RETRIES = 3,
    FIRST_PAUSE_MS = 250,
    HTTP_OK = 200,
    HTTP_TOO_MANY_REQUESTS = 429,
    HTTP_FIRST_SERVER_ERROR = 500
};

void tc_pcs_url(const tc_pcs_query *query, tc_collateral_part part, tc_buffer *url)
{
    const char *route = strstr(query->address, "/sgx/certification/");
    size_t length = route != NULL ? (size_t)(route - query->address) : strlen(query->address);
    while (length > 0 && query->address[length - 1] == '/')
        length--;
    if (part == TC_PART_ROOT_CRL && length == strlen(TC_INTEL_PCS) &&
        memcmp(query->address, TC_INTEL_PCS, length) == 0) {
        tc_buffer_put_text(url, INTEL_ROOT_CRL);
        return;
    }
    const bool is_list = part == TC_PART_PCK_CRL || part == TC_PART_ROOT_CRL;
    char fmspc[2 * TC_FMSPC_BYTES + 1];
    tc_hex_encode(query->pck->fmspc, TC_FMSPC_BYTES, fmspc);
    tc_buffer_put(url, query->address, length);
    tc_buffer_printf(url, "/%s/certification/v4/", query->is_tdx && !is_list ? "tdx" : "sgx");
    if (part == TC_PART_TCB_INFO)
        tc_buffer_printf(url, "tcb?fmspc=%s", fmspc);
    else if (part == TC_PART_PCK_CRL)
        tc_buffer_printf(url, "pckcrl?ca=%s&encoding=der", query->pck->authority);
    else
        tc_buffer_put_text(url, is_list ? "rootcacrl" : "qe/identity");
    if (query->is_early && !is_list)
        tc_buffer_printf(url, "%cupdate=early", part == TC_PART_TCB_INFO ? '&' : '?');
}

static size_t collect(char *bytes, size_t size, size_t count, void *context)
{
    tc_buffer *body = context;
    if (body->length + size * count > TC_MAX_COLLATERAL_PART_BYTES)
        return 0;
    tc_buffer_put(body, bytes, size * count);
    return size * count;
}

/* Leaves the last HTTP status in `code`. */
static CURLcode perform(CURL *curl, int64_t deadline, tc_buffer *body, long *code)
{
    for (uint32_t retry = 0;; retry++) {
        const int64_t left_ms = deadline - tc_clock_ms();
        if (left_ms <= 0)
            return CURLE_OPERATION_TIMEDOUT;
        body->length = 0;
        (void)curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, (long)left_ms);
        const CURLcode result = curl_easy_perform(curl);
        curl_off_t asked_seconds = 0;
        (void)curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, code);
        (void)curl_easy_getinfo(curl, CURLINFO_RETRY_AFTER, &asked_seconds);
        const int64_t pause_ms = asked_seconds <= 0          ? FIRST_PAUSE_MS << retry
                                 : asked_seconds < INT32_MAX ? asked_seconds * 1000
                                                             : INT32_MAX;
        const bool may_pass = *code == HTTP_TOO_MANY_REQUESTS || *code >= HTTP_FIRST_SERVER_ERROR;
        if (result != CURLE_OK || !may_pass || retry == RETRIES ||
            pause_ms >= deadline - tc_clock_ms())
            return result;
        (void)poll(NULL, 0, (int32_t)pause_ms);
    }
}

static tc_status get(CURL *curl, const tc_pcs_query *query, int64_t deadline,
                     tc_collateral_part part, tc_buffer *body, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer buffer = {0};
    tc_pcs_url(query, part, &buffer);
    const char *url = tc_buffer_text(&buffer);
    (void)curl_easy_setopt(curl, CURLOPT_URL, url);
    (void)curl_easy_setopt(curl, CURLOPT_WRITEDATA, body);
    long code = 0;
    const CURLcode result = perform(curl, deadline, body, &code);
    if (result == CURLE_WRITE_ERROR)
        return tc_fail(error, TC_ERR_LIMIT, "%s is longer than the limit of %zu bytes", url,
                       TC_MAX_COLLATERAL_PART_BYTES);
    if (result != CURLE_OK)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "cannot fetch %s: %s", url,
                       curl_easy_strerror(result));
    if (code != HTTP_OK)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "cannot fetch %s: HTTP status %ld", url, code);
    return TC_OK;
}

/* Some services put "SGX-" before the header's name, and some do not. */
static tc_status take_chain(CURL *curl, const char *name, tc_buffer *chain, tc_error *error)
{
    struct curl_header *header = NULL;
    if (curl_easy_header(curl, name, 0, CURLH_HEADER, -1, &header) != CURLHE_OK &&
        curl_easy_header(curl, name + strlen("SGX-"), 0, CURLH_HEADER, -1, &header) != CURLHE_OK)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "the collateral service sent no %s header", name);
    int32_t length = 0;
    char *pem = curl_easy_unescape(curl, header->value, 0, &length);
    if (pem == NULL)
        tc_panic("out of memory");
    tc_buffer_put(chain, pem, (size_t)length);
    curl_free(pem);
    return TC_OK;
}

/* A PCCS sends DER as hex. */
static void decode_if_hex(tc_buffer *list)
{
    const size_t digits = strcspn(tc_buffer_text(list), "\r\n");
    tc_buffer der = {0};
    if (digits > 1 && tc_hex_decode((const char *)list->bytes, digits,
                                    tc_buffer_extend(&der, digits / 2), digits / 2)) {
        list->length = 0;
        tc_buffer_put(list, der.bytes, der.length);
    }
    tc_buffer_free(&der);
}

static tc_status get_all(CURL *curl, const tc_pcs_query *query, int64_t deadline, tc_buffer *parts,
                         tc_error *error)
{
    TC_TRY(get(curl, query, deadline, TC_PART_TCB_INFO, &parts[TC_PART_TCB_INFO], error));
    TC_TRY(take_chain(curl, "SGX-TCB-Info-Issuer-Chain", &parts[TC_PART_TCB_INFO_CHAIN], error));
    TC_TRY(get(curl, query, deadline, TC_PART_QE_IDENTITY, &parts[TC_PART_QE_IDENTITY], error));
    TC_TRY(take_chain(curl, "SGX-Enclave-Identity-Issuer-Chain", &parts[TC_PART_QE_IDENTITY_CHAIN],
                      error));
    for (tc_collateral_part list = TC_PART_PCK_CRL; list <= TC_PART_ROOT_CRL; list++) {
        TC_TRY(get(curl, query, deadline, list, &parts[list], error));
        decode_if_hex(&parts[list]);
    }
    return TC_OK;
}

tc_status tc_pcs_fetch(const tc_pcs_query *query, uint32_t timeout_ms, tc_collateral *collateral,
                       tc_error *error)
{
    CURL *curl = curl_easy_init();
    if (curl == NULL)
        return tc_fail(error, TC_ERR_INTERNAL, "cannot start libcurl");
    (void)curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    (void)curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, collect);
    const tc_status status =
        get_all(curl, query, tc_clock_ms() + timeout_ms, collateral->parts, error);
    curl_easy_cleanup(curl);
    return status;
}
