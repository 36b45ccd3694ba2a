/* A store in a scratch directory, opened embedded or through a server in this process whose
 * connections can be broken and watched. Each test gets a new one. */
#ifndef TC_TESTS_RIG_H
#define TC_TESTS_RIG_H

#include "common/base/buffer.h"
#include "owner/client/admin.h"
#include "owner/client/open.h"
#include "support/testing.h"
#include "trusted/server/service.h"

#define RIG_TEST(name) cmocka_unit_test_setup_teardown(name, rig_set_up, rig_tear_down)
#define DB "plant"
#define MINUTE (60 * TC_SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)
#define ALL_TIME ((tc_range){INT64_MIN, INT64_MAX, 0, 0})

/* Tests run in the scratch directory, and the store is "store". */
extern struct rig {
    tc_service_options server;
    tc_service *service;
    uint32_t lost_reply; /* the connection breaks before the reply to the nth request from now */
    void (*before_write)(void); /* called before each write request is handled */
    /* May shorten or replace each reply, as a server of another release would. */
    void (*alter_reply)(uint8_t kind, const uint8_t **reply, size_t *length);
    void (*before_request)(tc_request_kind kind);
    bool is_watched;
    tc_buffer traffic; /* while watched: the public part of each frame, and its length */
} rig;

int rig_set_up(void **state);
int rig_tear_down(void **state);
void rig_shell(const char *command);

void rig_start(void);
/* Breaks every connection. */
void rig_stop(void);

tc_client_options rig_embedded(tc_open_mode mode);
tc_client_options rig_remote(const char *credential_file);
/* The rig closes what the test leaves open. */
tc_client *rig_open(tc_client_options options);
void rig_close(tc_client *client);
void rig_assert_refused(tc_client_options options, tc_status status, const char *message_part);
/* Starts the server, and returns its owner, who has made the database DB. */
tc_client *rig_serve(void);
/* Issues a credential, in a file of its name, and connects with it. */
tc_client *rig_admit(tc_client *admin, const char *name, tc_grant grant);
/* Meets the broken connection, so that the client's next call dials. */
void rig_notice_break(tc_client *client);

/* Points go to the field "v". */
void add_point(tc_batch *batch, const char *measurement, int64_t time, double value);
tc_write_report write_batch(tc_client *client, const char *database, tc_batch *batch);
tc_write_report write_point(tc_client *client, const char *database, const char *measurement,
                            int64_t time, double value);

/* Refreshes the names. The measurement's first series, or NULL. */
const tc_series *find_series(tc_client *client, const char *database, const char *measurement);
/* Appends the tc_row of each window that holds points. */
tc_read_report read_rows(tc_client *client, const tc_series *series, tc_range range,
                         tc_buffer *rows);
/* Of all time. Empty if there is no such series. */
tc_cell total_of(tc_client *client, const char *database, const char *measurement);

#endif
