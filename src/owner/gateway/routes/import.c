#include "owner/import/import.h"
#include "owner/gateway/bounds.h"
#include "owner/gateway/routes/routes.h"
#include "owner/support/text.h"

#include <string.h>

typedef struct {
    tc_import_request request;
    tc_import_choice choices[TC_MAX_PARAMETERS];
    bool dry_run;
    tc_import *import;
    tc_import_result result;
    tc_buffer warning;
} import_job;

static bool is_import_option(const char *name)
{
    for (const tc_import_option *option = tc_import_options; option->name != NULL; option++)
        if (strcmp(name, option->name) == 0)
            return true;
    return false;
}

static bool is_own_parameter(const char *name)
{
    static const char *const names[] = {"db", "file", "dry-run", "u", "p"};
    for (size_t i = 0; i < TC_COUNT_OF(names); i++)
        if (strcmp(name, names[i]) == 0)
            return true;
    return false;
}

static tc_status read_choices(const tc_call *call, import_job *job, tc_error *error)
{
    for (tc_parameter parameter = {0}; tc_form_next(&call->parameters, &parameter);) {
        if (is_own_parameter(parameter.name))
            continue;
        if (!is_import_option(parameter.name))
            return tc_fail(error, TC_ERR_INPUT, "unknown import option '%s'",
                           tc_excerpt_of_name(parameter.name).text);
        job->choices[job->request.choice_count++] =
            (tc_import_choice){parameter.name, parameter.value};
    }
    job->request.choices = job->choices;
    job->request.file_name = tc_call_parameter(call, "file", NULL);
    job->request.max_inflated_bytes = TC_MAX_INFLATED_UPLOAD_BYTES;
    const char *database = tc_call_parameter(call, "db", "");
    job->request.database = database[0] != '\0' ? database : NULL;
    job->dry_run = strcmp(tc_call_parameter(call, "dry-run", "false"), "false") != 0;
    return TC_OK;
}

static tc_status write_file(void *context, tc_client *client, tc_error *error)
{
    import_job *job = context;
    job->result = (tc_import_result){0};
    job->warning.length = 0;
    tc_import_warn_of_density(job->import, client, &job->warning);
    return tc_import_write(job->import, client, &job->result, error);
}

static tc_status run(tc_call *call, import_job *job, tc_error *error)
{
    TC_TRY(tc_import_examine(&job->request, &job->import, error));
    TC_SCOPED(tc_buffer_free) tc_buffer report = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer outcome = {0};
    tc_import_report(job->import, &report);
    if (!job->dry_run) {
        TC_TRY(tc_pool_run(call->backend->imports, write_file, job, error));
        tc_metrics_count_values(&call->backend->metrics, &job->result.report);
        tc_buffer_put(&outcome, job->warning.bytes, job->warning.length);
        tc_import_describe_result(&job->result, &outcome);
    }
    tc_call_reply_json(call, HTTP_STATUS_OK,
                       json_pack("{sososI}", "account", tc_json_text(tc_buffer_text(&report)),
                                 "outcome", tc_json_text(tc_buffer_text(&outcome)), "stored",
                                 (json_int_t)job->result.report.stored));
    return TC_OK;
}

tc_status tc_route_import(tc_call *call, tc_error *error)
{
    import_job job = {0};
    TC_TRY(read_choices(call, &job, error));
    TC_TRY(tc_http_read_body(call->connection, TC_MAX_UPLOAD_BYTES, error));
    job.request.source = tc_source_of_memory(call->request->body.bytes, call->request->body.length);
    const tc_status status = run(call, &job, error);
    tc_import_destroy(job.import);
    tc_buffer_free(&job.warning);
    tc_source_close(job.request.source);
    return status;
}
