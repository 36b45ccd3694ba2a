#include "owner/gateway/routes/routes.h"

#include <string.h>

static bool is_up(const tc_probe *found)
{
    return found->failure.status == TC_OK;
}

tc_status tc_route_ping(tc_call *call, tc_error *error)
{
    (void)error;
    const char *verbose = tc_call_parameter(call, "verbose", "false");
    if (strcmp(verbose, "false") == 0 || strcmp(verbose, "0") == 0)
        call->reply->status = HTTP_STATUS_NO_CONTENT;
    else
        tc_call_reply_json(call, HTTP_STATUS_OK, json_pack("{ss}", "version", TC_INFLUXDB_VERSION));
    return TC_OK;
}

/* Needs no credentials, so it says no more than the enclave's host can see. */
tc_status tc_route_health(tc_call *call, tc_error *error)
{
    (void)error;
    const tc_probe found = tc_prober_ask(call->backend->prober);
    const char *fault = is_up(&found) ? tc_room_fault(&found.room) : "the enclave is unavailable";
    const bool passes = fault == NULL;
    if (!passes)
        tc_call_add_header(call, "Retry-After", "1");
    tc_call_reply_json(call, passes ? HTTP_STATUS_OK : HTTP_STATUS_SERVICE_UNAVAILABLE,
                       json_pack("{sssssss[]ss}", "name", "timeclave", "message",
                                 passes ? "ready for queries and writes" : fault, "status",
                                 passes ? "pass" : "fail", "checks", "version", TC_VERSION));
    return TC_OK;
}

static json_t *describe_aggregates(uint32_t aggregates)
{
    static const struct {
        uint32_t bit;
        const char *name;
    } names[] = {{TC_AGGREGATE_SUM, "sum"},     {TC_AGGREGATE_VARIANCE, "variance"},
                 {TC_AGGREGATE_MIN, "min"},     {TC_AGGREGATE_MAX, "max"},
                 {TC_AGGREGATE_FIRST, "first"}, {TC_AGGREGATE_LAST, "last"}};
    json_t *list = json_array();
    for (size_t i = 0; i < TC_COUNT_OF(names); i++)
        if (aggregates & names[i].bit)
            json_array_append_new(list, json_string(names[i].name));
    return list;
}

static const char *describe_points(const tc_probe *found)
{
    if (!found->keeps_points)
        return "off";
    return found->refuses_points || found->resolution != 0 ? "refused" : "kept";
}

static json_t *describe(const tc_probe *found)
{
    static const char *const states[] = {[TC_PROTECTION_EMBEDDED] = "embedded",
                                         [TC_PROTECTION_SIMULATED] = "simulated",
                                         [TC_PROTECTION_DEBUG] = "debug",
                                         [TC_PROTECTION_ATTESTED] = "attested"};
    if (!is_up(found))
        return json_pack("{ssso}", "state",
                         found->failure.status == TC_ERR_UNTRUSTED ? "refused" : "away", "reason",
                         tc_json_text(found->failure.message));
    const tc_peer *peer = &found->peer;
    return json_pack("{sssssssssIsosssIso}", "state", states[peer->protection], "platform",
                     peer->platform, "measurement", peer->measurement, "tcb_status",
                     peer->tcb_status, "interval_ns", (json_int_t)found->settings.interval,
                     "aggregates", describe_aggregates(found->settings.aggregates), "points",
                     describe_points(found), "resolution_ns", (json_int_t)found->resolution, "room",
                     tc_room_json(&found->room));
}

tc_status tc_route_status(tc_call *call, tc_error *error)
{
    (void)error;
    const tc_probe found = tc_prober_ask(call->backend->prober);
    tc_call_reply_json(call, HTTP_STATUS_OK, describe(&found));
    return TC_OK;
}

static void write_room(const tc_room *room, tc_buffer *out)
{
    const tc_health_reply *health = &room->health;
    const struct {
        const char *name;
        const char *help;
        uint64_t value;
        bool is_known;
    } gauges[] = {
        {"store_takes_writes", "Whether the store takes writes.", tc_room_fault(room) == NULL,
         true},
        {"store_memory_bytes", "Memory that counts against the budget.", health->memory_bytes,
         true},
        {"store_memory_budget_bytes", "The store's memory budget.", health->budget_bytes,
         health->budget_bytes != 0},
        {"store_memory_room_bytes", "What buffers and queries leave of the budget.",
         health->room_bytes, health->budget_bytes != 0},
        {"store_disk_bytes", "The store's snapshot and log.", health->disk_bytes, true},
        {"store_disk_free_bytes", "Free space on the store's disk.", health->disk_free_bytes,
         health->disk_free_bytes != TC_UNKNOWN_BYTES},
        {"store_series", "Series, rounded up to their size class.", health->series_class, true},
        {"store_room_left_seconds", "How long memory and disk last at the present rate.",
         (uint64_t)room->seconds_left, room->seconds_left != TC_NO_FORECAST},
        {"store_last_snapshot_timestamp_seconds", "When the store's snapshot was saved.",
         (uint64_t)health->snapshot_time, health->snapshot_time > 0},
    };
    for (size_t i = 0; i < TC_COUNT_OF(gauges); i++)
        if (gauges[i].is_known)
            tc_metrics_write_gauge(out, gauges[i].name, gauges[i].help, gauges[i].value);
}

tc_status tc_route_metrics(tc_call *call, tc_error *error)
{
    (void)error;
    const tc_probe found = tc_prober_ask(call->backend->prober);
    tc_buffer *out = &call->reply->body;
    call->reply->status = HTTP_STATUS_OK;
    call->reply->content_type = "text/plain; version=0.0.4; charset=utf-8";
    tc_metrics_write_gauge(out, "enclave_up", "Whether the enclave answers.", is_up(&found));
    tc_metrics_write_gauge(out, "enclave_attested", "Whether it is one that keeps the host out.",
                           is_up(&found) && found.peer.protection == TC_PROTECTION_ATTESTED);
    if (is_up(&found))
        tc_metrics_write_gauge(out, "log_position", "Records in the store's log.", found.position);
    if (is_up(&found) && found.room.is_known)
        write_room(&found.room, out);
    const int64_t expiry = tc_upkeep_last_expiry(call->backend->upkeep);
    if (expiry >= 0)
        tc_metrics_write_gauge(out, "store_last_expiry_timestamp_seconds",
                               "When this gateway last applied retention.", (uint64_t)expiry);
    tc_metrics_write_gauge(out, "held_body_bytes", "Request bodies in memory.",
                           call->connection->shared->held_body_bytes);
    tc_metrics_write(&call->backend->metrics, out);
    return TC_OK;
}
