#include "rig.h"

#include "common/base/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_CLIENTS 16

typedef struct {
    tc_channel channel;
    tc_session *session; /* NULL once broken */
} connection;

struct rig rig;
static tc_buffer directory;
static connection connections[MAX_CLIENTS];
static tc_client *clients[MAX_CLIENTS];

void rig_shell(const char *command)
{
    assert_int_equal(system(command), 0);
}

static void set_home(const char *variable, const char *name)
{
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    tc_buffer_printf(&path, "%s/%s", tc_buffer_text(&directory), name);
    assert_int_equal(setenv(variable, tc_buffer_text(&path), 1), 0);
}

int rig_set_up(void **state)
{
    (void)state;
    rig = (struct rig){.server = {.directory = "store"}};
    const char *scratch = getenv("TMPDIR");
    tc_buffer_printf(&directory, "%s/timeclave-test-XXXXXX", scratch != NULL ? scratch : "/tmp");
    assert_non_null(mkdtemp((char *)tc_buffer_text(&directory)));
    set_home("XDG_CONFIG_HOME", "config");
    set_home("XDG_STATE_HOME", "state");
    set_home("RIG_DIRECTORY", "");
    return chdir(tc_buffer_text(&directory));
}

int rig_tear_down(void **state)
{
    (void)state;
    for (size_t i = 0; i < MAX_CLIENTS; i++)
        if (clients[i] != NULL)
            rig_close(clients[i]);
    if (rig.service != NULL)
        rig_stop();
    rig_shell("rm -r \"$RIG_DIRECTORY\"");
    tc_buffer_free(&directory);
    tc_buffer_free(&rig.traffic);
    return 0;
}

static void break_connection(connection *open)
{
    if (open->session != NULL)
        tc_session_close(open->session);
    open->session = NULL;
}

void rig_start(void)
{
    tc_error error;
    assert_ok(tc_service_open(&rig.server, &rig.service, &error));
}

void rig_stop(void)
{
    tc_error error;
    for (size_t i = 0; i < MAX_CLIENTS; i++)
        break_connection(&connections[i]);
    assert_ok(tc_service_close(rig.service, &error));
    rig.service = NULL;
}

static tc_status exchange(tc_channel *channel, uint8_t *request, size_t request_length,
                          const uint8_t **reply, size_t *reply_length, tc_error *error)
{
    tc_session *session = ((connection *)channel)->session;
    if (session == NULL)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "the connection broke");
    if (rig.before_write != NULL && ((const tc_frame_header *)request)->kind == TC_REQUEST_WRITE)
        rig.before_write();
    if (rig.before_request != NULL)
        rig.before_request(((const tc_frame_header *)request)->kind);
    tc_session_handle(session, request, request_length, reply, reply_length);
    tc_session_settle(session);
    if (rig.alter_reply != NULL)
        rig.alter_reply(((const tc_frame_header *)request)->kind, reply, reply_length);
    assert_true(*reply_length <= TC_MAX_REPLY_BYTES);
    if (rig.is_watched) {
        tc_buffer_put(&rig.traffic, request, sizeof(tc_frame_header) + sizeof(tc_shape));
        tc_buffer_put(&rig.traffic, *reply, sizeof(tc_frame_header));
    }
    if (rig.lost_reply > 0 && --rig.lost_reply == 0)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "the connection broke");
    return TC_OK;
}

static void close_connection(tc_channel *channel)
{
    break_connection((connection *)channel);
    channel->close = NULL;
}

static tc_status dial(void *context, const char *address, tc_channel **channel, tc_error *error)
{
    (void)context;
    for (size_t i = 0; i < MAX_CLIENTS && rig.service != NULL; i++) {
        if (connections[i].channel.close != NULL)
            continue;
        connections[i] = (connection){{.exchange = exchange, .close = close_connection},
                                      tc_session_open(rig.service)};
        *channel = &connections[i].channel;
        return TC_OK;
    }
    return tc_fail(error, TC_ERR_UNAVAILABLE, "%s is away", address);
}

tc_client_options rig_embedded(tc_open_mode mode)
{
    return (tc_client_options){.store = "store", .mode = mode};
}

tc_client_options rig_remote(const char *credential_file)
{
    return (tc_client_options){.server = "the server",
                               .dialer = {.dial = dial},
                               .mode = TC_OPEN_ENSURE,
                               .credential_file = credential_file};
}

static tc_client **slot_of(const tc_client *client)
{
    size_t slot = 0;
    while (slot + 1 < MAX_CLIENTS && clients[slot] != client)
        slot++;
    assert_ptr_equal(clients[slot], client);
    return &clients[slot];
}

tc_client *rig_open(tc_client_options options)
{
    tc_error error;
    tc_client **slot = slot_of(NULL);
    assert_ok(tc_client_open(&options, slot, &error));
    return *slot;
}

void rig_close(tc_client *client)
{
    *slot_of(client) = NULL;
    tc_client_close(client);
}

void rig_assert_refused(tc_client_options options, tc_status status, const char *message_part)
{
    tc_error error;
    tc_client *client;
    assert_fails(tc_client_open(&options, &client, &error), status, message_part);
}

tc_client *rig_serve(void)
{
    tc_error error;
    rig_start();
    tc_client *owner = rig_open(rig_remote(NULL));
    assert_ok(tc_client_create_database(owner, DB, &error));
    return owner;
}

tc_client *rig_admit(tc_client *admin, const char *name, tc_grant grant)
{
    tc_error error;
    assert_ok(tc_client_issue(admin, name, &grant, name, &error));
    return rig_open(rig_remote(name));
}

void rig_notice_break(tc_client *client)
{
    tc_error error;
    assert_fails(tc_client_refresh(client, &error), TC_ERR_UNAVAILABLE, "broke");
    assert_false(tc_client_connection(client)->connected);
}

void add_point(tc_batch *batch, const char *measurement, int64_t time, double value)
{
    tc_error error;
    const tc_field field = {.key = "v", .value.real = value};
    assert_ok(
        tc_batch_add(batch, &(tc_record){measurement, NULL, 0, &field, 1, time, true}, &error));
}

tc_write_report write_batch(tc_client *client, const char *database, tc_batch *batch)
{
    tc_error error;
    tc_write_report report = {0};
    assert_ok(tc_client_write(client, database, batch, 0, &report, &error));
    return report;
}

tc_write_report write_point(tc_client *client, const char *database, const char *measurement,
                            int64_t time, double value)
{
    tc_batch *batch = tc_batch_create();
    add_point(batch, measurement, time, value);
    const tc_write_report report = write_batch(client, database, batch);
    tc_batch_destroy(batch);
    return report;
}

const tc_series *find_series(tc_client *client, const char *database, const char *measurement)
{
    tc_error error;
    assert_ok(tc_client_refresh(client, &error));
    const tc_database *found = tc_client_find_database(client, database);
    const tc_measurement *listed =
        found == NULL ? NULL : tc_database_find_measurement(found, measurement);
    return listed == NULL ? NULL : listed->series[0];
}

static void keep_rows(void *kept, size_t read_index, const tc_row *rows, size_t count)
{
    assert_int_equal(read_index, 0);
    tc_buffer_put(kept, rows, count * sizeof *rows);
}

tc_read_report read_rows(tc_client *client, const tc_series *series, tc_range range,
                         tc_buffer *rows)
{
    tc_read_report report = {0};
    tc_error error;
    assert_ok(tc_client_read(client, &(tc_read){.series = series, .range = range}, series != NULL,
                             &range, keep_rows, rows, &report, &error));
    return report;
}

tc_cell total_of(tc_client *client, const char *database, const char *measurement)
{
    TC_SCOPED(tc_buffer_free) tc_buffer rows = {0};
    (void)read_rows(client, find_series(client, database, measurement), ALL_TIME, &rows);
    return rows.length == 0 ? (tc_cell){0} : ((const tc_row *)rows.bytes)->cell;
}
