#include "owner/cli/aggregate_names.h"
#include "owner/cli/connect.h"
#include "owner/cli/grant_text.h"
#include "owner/cli/keeping.h"
#include "owner/cli/report.h"
#include "owner/cli/sketch_costs.h"
#include "owner/client/admin.h"
#include "owner/client/databases.h"
#include "owner/client/room.h"
#include "owner/text/calendar.h"

#include <inttypes.h>
#include <stdio.h>

extern const tc_command tc_command_info;

typedef struct {
    const tc_client *client;
    const tc_connection *connection;
    const tc_settings *settings;
    const char *access;
    const tc_database *const *databases;
    size_t database_count;
    bool has_stats; /* only an admin gets them */
    tc_stats_reply figures;
    tc_room room;
    tc_sketch_cost sketches[TC_SKETCH_TYPES];
    tc_policy policy;
    tc_retention retention;
} store_facts;

static const char *const protection_names[] = {
    [TC_PROTECTION_EMBEDDED] = "embedded",
    [TC_PROTECTION_SIMULATED] = "simulated",
    [TC_PROTECTION_DEBUG] = "debug",
    [TC_PROTECTION_ATTESTED] = "attested",
};

typedef struct {
    char text[TC_DURATION_TEXT_BYTES];
} width_text;

/* The widest tiers pass the range of a duration in nanoseconds. */
static width_text tier_width(const tc_settings *settings, uint32_t tier)
{
    width_text width;
    int64_t nanoseconds;
    if (__builtin_mul_overflow(settings->interval, settings->tier_intervals[tier], &nanoseconds))
        (void)snprintf(width.text, sizeof width.text, "%.0fd",
                       (double)settings->interval * (double)settings->tier_intervals[tier] /
                           (double)(TC_DAY_SECONDS * TC_SECOND));
    else
        (void)tc_duration_print(nanoseconds, width.text);
    return width;
}

typedef struct {
    uint64_t measurements;
    uint64_t series;
} name_counts;

/* Over all its retention policies. */
static name_counts count_names(const store_facts *facts, size_t database)
{
    size_t count;
    const tc_retention_policy *policies =
        tc_client_retention_policies(facts->client, facts->databases[database]->name, &count);
    name_counts counts = {0};
    for (size_t p = 0; p < count; p++) {
        counts.measurements += policies[p].data->measurement_count;
        for (size_t i = 0; i < policies[p].data->measurement_count; i++)
            counts.series += policies[p].data->measurements[i]->series_count;
    }
    return counts;
}

static bool keeps(const tc_settings *settings, size_t aggregate)
{
    return (tc_aggregate_names[aggregate].bits & ~settings->aggregates) == 0;
}

static void print_settings(const store_facts *facts)
{
    const tc_settings *settings = facts->settings;
    const tc_connection *connection = facts->connection;
    const tc_peer *peer = &connection->peer;
    printf("Identity     %s\nAccess       %s\n", connection->identity, facts->access);
    if (connection->key_file != NULL)
        printf("Key          %s\n", connection->key_file);
    if (peer->protection == TC_PROTECTION_EMBEDDED)
        puts("Protection   sealed files; opened in this process, without an enclave");
    else
        printf("Protection   %s (%s, %s)\nMeasurement  %s\n", protection_names[peer->protection],
               peer->platform, peer->tcb_status, peer->measurement);
    printf("Interval     %s\nAggregates  ", tier_width(settings, 0).text);
    for (size_t i = 0; i < TC_COUNT_OF(tc_aggregate_names); i++)
        if (keeps(settings, i))
            printf(" %s", tc_aggregate_names[i].name);
    printf("\nPoints       %s\nDuplicates   %s\n", facts->policy.keeps_points ? "kept" : "off",
           tc_duplicates_text(facts->policy));
    printf("ORAM         buckets of %" PRIu32 ", evicted every %" PRIu32 " accesses\n"
           "Log position %" PRIu64 "\n",
           settings->bucket, settings->evict_every, connection->position);
    if (facts->has_stats)
        printf("Size         %s in memory, %s on disk\n",
               tc_size_text_of(facts->figures.memory_bytes).text,
               tc_size_text_of(facts->figures.disk_bytes).text);
}

static void print_room(const tc_room *room)
{
    const tc_health_reply *health = &room->health;
    if (health->budget_bytes != 0)
        printf("Budget       %s of memory, with %s for names and pages, %.0f%% in use\n",
               tc_size_text_of(health->budget_bytes).text, tc_size_text_of(health->room_bytes).text,
               100 * tc_share_of_budget(health));
    if (health->disk_free_bytes != TC_UNKNOWN_BYTES)
        printf("Disk         %s free\n", tc_size_text_of(health->disk_free_bytes).text);
    TC_SCOPED(tc_buffer_free) tc_buffer outlook = {0};
    if (tc_room_fault(room) != NULL)
        tc_buffer_printf(&outlook, "writes are refused: %s", tc_room_fault(room));
    else
        tc_room_put_forecast(&outlook, room);
    printf("Room         %s\n", tc_buffer_text(&outlook));
}

static void print_tier(const store_facts *facts, const char *name, uint64_t pages, int64_t age)
{
    printf("%-24s %12" PRIu64 " %12s  %s\n", name, pages,
           tc_size_text_of(pages * facts->figures.page_bytes).text, tc_age_text_of(age).text);
}

static void print_table(const store_facts *facts)
{
    print_settings(facts);
    if (facts->room.is_known)
        print_room(&facts->room);
    if (facts->database_count == 0)
        puts("\nNo databases yet.");
    else
        printf("\n%-24s %12s %12s\n", "Database", "Measurements", "Series");
    for (size_t i = 0; i < facts->database_count; i++) {
        tc_report_print_name(facts->databases[i]->name, 24);
        printf(" %12" PRIu64 " %12" PRIu64 "\n", count_names(facts, i).measurements,
               count_names(facts, i).series);
    }
    if (!facts->has_stats)
        return;
    printf("\n%-24s %12s %12s  %s\n", "Tier", "Pages", "Size", "Kept");
    if (facts->policy.keeps_points)
        print_tier(facts, "raw", facts->figures.leaves, tc_retention_of_points(&facts->retention));
    for (uint32_t tier = 0; tier < facts->settings->tier_count; tier++)
        if (tier < facts->figures.height || facts->figures.pages[tier] != 0)
            print_tier(facts, tier_width(facts->settings, tier).text, facts->figures.pages[tier],
                       facts->retention.ages[tier]);
    if (facts->retention.series_age != 0)
        printf("A series ends %s after its last point.\n",
               tc_age_text_of(facts->retention.series_age).text);
    tc_sketch_costs_print(facts->sketches);
}

static void set_number(json_t *object, const char *key, uint64_t number)
{
    (void)json_object_set_new(object, key, json_integer((json_int_t)number));
}

static json_t *with_pages(const store_facts *facts, json_t *tier, uint64_t pages)
{
    if (facts->has_stats) {
        set_number(tier, "pages", pages);
        set_number(tier, "bytes", pages * facts->figures.page_bytes);
    }
    return tier;
}

static json_t *tiers_json(const store_facts *facts)
{
    json_t *tiers = json_array();
    for (uint32_t i = 0; i < facts->settings->tier_count; i++) {
        json_t *tier = json_pack("{ss ss}", "width", tier_width(facts->settings, i).text, "kept",
                                 tc_age_text_of(facts->retention.ages[i]).text);
        (void)json_array_append_new(tiers, with_pages(facts, tier, facts->figures.pages[i]));
    }
    return tiers;
}

static json_t *facts_json(const store_facts *facts)
{
    json_t *aggregates = json_array();
    for (size_t i = 0; i < TC_COUNT_OF(tc_aggregate_names); i++)
        if (keeps(facts->settings, i))
            (void)json_array_append_new(aggregates, json_string(tc_aggregate_names[i].name));
    json_t *databases = json_array();
    for (size_t i = 0; i < facts->database_count; i++) {
        json_t *database = json_pack("{ss}", "name", facts->databases[i]->name);
        set_number(database, "measurements", count_names(facts, i).measurements);
        set_number(database, "series", count_names(facts, i).series);
        (void)json_array_append_new(databases, database);
    }
    json_t *whole =
        json_pack("{ss ss ss ss so so so}", "identity", facts->connection->identity, "access",
                  facts->access, "protection", protection_names[facts->connection->peer.protection],
                  "interval", tier_width(facts->settings, 0).text, "aggregates", aggregates,
                  "databases", databases, "tiers", tiers_json(facts));
    json_t *points =
        json_pack("{ss}", "kept", tc_points_age_text(facts->policy, &facts->retention).text);
    (void)json_object_set_new(whole, "raw", with_pages(facts, points, facts->figures.leaves));
    (void)json_object_set_new(whole, "duplicates",
                              json_string(facts->policy.replaces_duplicates ? "replace" : "keep"));
    set_number(whole, "bucket", facts->settings->bucket);
    set_number(whole, "evict_every", facts->settings->evict_every);
    set_number(whole, "position", facts->connection->position);
    if (facts->has_stats) {
        (void)json_object_set_new(whole, "sketches", tc_sketch_costs_json(facts->sketches));
        set_number(whole, "memory_bytes", facts->figures.memory_bytes);
        set_number(whole, "disk_bytes", facts->figures.disk_bytes);
        (void)json_object_set_new(whole, "room", tc_room_json(&facts->room));
    }
    return whole;
}

static tc_status run(int32_t word_count, char **words, tc_error *error)
{
    const char *format = NULL;
    const tc_option options[] = {{"format", "table|json", "default table", .value = &format}, {0}};
    TC_SCOPED(tc_connect_free) tc_connect connect = {0};
    TC_TRY(tc_options_parse(&tc_command_info, options, tc_connect_options(&connect), word_count,
                            words, NULL, error));
    bool is_json;
    TC_TRY(tc_report_format(format, &is_json, error));
    TC_TRY(tc_connect_open(&connect, TC_OPEN_READ, error));

    const tc_grant *grant = tc_client_grant(connect.client);
    store_facts facts = {.client = connect.client,
                         .connection = tc_client_connection(connect.client),
                         .settings = tc_client_settings(connect.client),
                         .has_stats = (grant->roles & TC_ROLE_ADMIN) != 0};
    facts.access = facts.connection->key_file != NULL ? "owner" : tc_grant_roles(grant);
    if (facts.has_stats) {
        TC_TRY(tc_client_stats(connect.client, NULL, 0, &facts.figures, error));
        TC_TRY(tc_client_room(connect.client, &facts.room, error));
        TC_TRY(tc_sketch_costs_find(connect.client, facts.sketches, error));
    }
    tc_client_hang_up(connect.client);
    facts.policy = tc_client_policy(connect.client);
    facts.retention = tc_client_retention(connect.client);
    facts.databases = tc_client_databases(connect.client, &facts.database_count);
    if (is_json)
        tc_report_print_json(facts_json(&facts));
    else
        print_table(&facts);
    return TC_OK;
}

const tc_command tc_command_info = {
    .name = "info",
    .usage = "(--store DIR | --server HOST:PORT) [--format table|json]",
    .summary = "Show a store's settings, databases and size",
    .run = run,
};
