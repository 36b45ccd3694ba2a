#include "owner/attest/directory.h"
#include "owner/attest/verify.h"
#include "owner/cli/trust_options.h"
#include "owner/client/connection/tls_channel.h"
#include "owner/support/hex.h"
#include "owner/text/calendar.h"

#include <inttypes.h>
#include <jansson.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

extern const tc_command tc_command_attest;

static tc_status read_time(const char *text, int64_t *seconds, tc_error *error)
{
    tc_timestamp given = {.local_seconds = time(NULL)};
    if (text != NULL && !tc_rfc3339_parse(text, strlen(text), &given))
        return tc_fail(error, TC_ERR_USAGE,
                       "--at takes a time such as 2025-06-21T00:00:00Z, not '%s'", text);
    *seconds = given.local_seconds - given.offset;
    return TC_OK;
}

static tc_status attest_files(const char *directory, int64_t at, const tc_trust *trust,
                              tc_evidence *evidence, tc_error *error)
{
    TC_SCOPED(tc_proof_free) tc_proof proof = {0};
    TC_TRY(tc_directory_read_quote(directory, &proof.quote, error));
    const tc_collateral_source source = trust->collateral.place != NULL
                                            ? trust->collateral
                                            : (tc_collateral_source){.place = directory};
    TC_TRY(tc_proof_verify(&proof, source, at, evidence, error));
    return tc_trust_check(trust, evidence, error);
}

static tc_status attest_server(const char *address, const tc_trust *trust, tc_evidence *evidence,
                               tc_error *error)
{
    tc_channel *channel = NULL;
    TC_TRY(tc_tls_channel_open(address, trust, &channel, evidence, error));
    channel->close(channel);
    return TC_OK;
}

static json_t *split_at_commas(const char *list)
{
    json_t *items = json_array();
    while (*list != '\0') {
        const size_t length = strcspn(list, ",");
        json_array_append_new(items, json_stringn(list, length));
        list += length + (list[length] == ',');
    }
    return items;
}

/* `refusal` is NULL if the evidence was accepted. */
static void print_json(const tc_evidence *evidence, const char *refusal)
{
    char report_data[2 * sizeof evidence->report_data + 1];
    tc_hex_encode(evidence->report_data, sizeof evidence->report_data, report_data);
    json_auto_t *report = json_pack(
        "{sb so? ss ss ss ss so sI sb sb ss}", "accepted", refusal == NULL, "reason",
        json_string(refusal), "platform", evidence->platform, "measurement", evidence->measurement,
        "expect", evidence->identity, "tcb_status", tc_tcb_status_name(evidence->tcb_status),
        "advisories", split_at_commas(evidence->advisories), "tcb_evaluation",
        (json_int_t)evidence->tcb_evaluation, "debug", evidence->debug, "simulated",
        evidence->simulated, "report_data", report_data);
    (void)json_dumpf(report, stdout, JSON_INDENT(2));
    putchar('\n');
}

static void print_table(const tc_evidence *evidence, const char *refusal)
{
    printf("platform        %s\n", evidence->platform);
    printf("measurement     %s\n", evidence->identity);
    printf("debug           %s\n", evidence->debug ? "yes" : "no");
    printf("TCB status      %s\n", tc_tcb_status_name(evidence->tcb_status));
    if (evidence->tcb_status != TC_TCB_UNRATED) {
        printf("TCB evaluation  %" PRIu32 "\n", evidence->tcb_evaluation);
        printf("advisories      %s\n", *evidence->advisories ? evidence->advisories : "none");
    }
    printf("verdict         %s\n", refusal == NULL ? "accepted" : "refused");
}

static tc_status run(int32_t word_count, char **words, tc_error *error)
{
    const char *directory = NULL;
    const char *server = NULL;
    const char *at_text = NULL;
    const char *format = "table";
    tc_trust_options flags = {0};
    const tc_option options[] = {
        {"evidence", "DIR", "a saved quote and its collateral", .value = &directory},
        {"at", "RFC3339", "judge --evidence as of this time, not now", .value = &at_text},
        {"server", "HOST:PORT", "ask a running server for a fresh quote", .value = &server},
        {"format", "table|json", "default table", .value = &format},
        TC_TRUST_OPTIONS(&flags),
        {0}};
    TC_TRY(tc_options_parse(&tc_command_attest, options, NULL, word_count, words, NULL, error));
    if ((directory == NULL) == (server == NULL))
        return tc_fail(error, TC_ERR_USAGE, "give either --evidence or --server");
    if (server != NULL && at_text != NULL)
        return tc_fail(error, TC_ERR_USAGE, "--at goes with --evidence only");
    const bool as_json = strcmp(format, "json") == 0;
    if (!as_json && strcmp(format, "table") != 0)
        return tc_fail(error, TC_ERR_USAGE, "--format takes table or json, not '%s'", format);
    int64_t at = 0;
    tc_trust trust;
    TC_TRY(read_time(at_text, &at, error));
    TC_TRY(tc_trust_from_options(&flags, &trust, error));
    trust.allow_any_measurement = true;

    tc_evidence evidence = {0};
    const tc_status status = server != NULL ? attest_server(server, &trust, &evidence, error)
                                            : attest_files(directory, at, &trust, &evidence, error);
    if (evidence.platform != NULL)
        (as_json ? print_json : print_table)(&evidence, status == TC_OK ? NULL : error->message);
    (void)fflush(stdout);
    TC_TRY(status);
    tc_warn_if_unprotected(&evidence);
    if (trust.measurements == NULL)
        (void)fputs("warning: without --expect, any program's measurement passes\n", stderr);
    return TC_OK;
}

const tc_command tc_command_attest = {
    "attest", "--evidence DIR [--at RFC3339] | --server HOST:PORT [OPTION]...",
    "Verify an enclave's attestation evidence", run};
