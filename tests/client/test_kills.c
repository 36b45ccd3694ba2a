/* The real server, over TLS, killed in mid-write again and again. */
#include "rig.h"

#include "owner/client/connection/tls_channel.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* Each start replays more than the last, which ASan makes slow. */
#ifdef __SANITIZE_ADDRESS__
#define KILLS 40
#else
#define KILLS 200
#endif
#define BATCH_POINTS 12
#define NEW_SERIES_EVERY 4
#define SNAPSHOT_EVERY 16

static pid_t server;
static char address[64];

static void start_server(void)
{
    int32_t ends[2];
    assert_int_equal(pipe(ends), 0);
    server = fork();
    if (server == 0) {
        (void)prctl(PR_SET_PDEATHSIG, SIGKILL);
        (void)dup2(ends[1], STDOUT_FILENO);
        execl(ENCLAVE_PROGRAM, ENCLAVE_PROGRAM, "--store", "store", "--platform", "simulated",
              "--listen", "127.0.0.1:0", (char *)NULL);
        _exit(127);
    }
    assert_true(server > 0);
    (void)close(ends[1]);
    FILE *output = fdopen(ends[0], "r");
    assert_int_equal(fscanf(output, "listening on %63s", address), 1);
    (void)fclose(output);
}

static void await_killed_server(void)
{
    int32_t status;
    assert_int_equal(waitpid(server, &status, 0), server);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
}

static tc_status dial(void *context, const char *name, tc_channel **channel, tc_error *error)
{
    (void)context;
    (void)name;
    static const tc_trust trust = {.allow_simulated = true};
    const tc_dialer dialer = tc_tls_dialer(&trust);
    return dialer.dial(dialer.context, address, channel, error);
}

static void *kill_after(void *delay)
{
    (void)nanosleep(delay, NULL);
    (void)kill(server, SIGKILL);
    return NULL;
}

/* Batch n has its points in minute n. */
static tc_status write_numbered(tc_client *client, uint32_t number, tc_write_report *report,
                                tc_error *error)
{
    tc_batch *batch = tc_batch_create();
    for (int64_t i = 0; i < BATCH_POINTS; i++)
        add_point(batch, "m", number * MINUTE + i * 5 * TC_SECOND, number);
    char name[16];
    (void)snprintf(name, sizeof name, "n%u", number / NEW_SERIES_EVERY);
    add_point(batch, name, number * MINUTE, number);
    const tc_status status = tc_client_write(client, DB, batch, 0, report, error);
    tc_batch_destroy(batch);
    return status;
}

/* Writes until the server dies. `*next` is left at the first batch that was not acknowledged. */
static void write_until_killed(tc_client *client, uint32_t *next)
{
    tc_error error;
    tc_status status = TC_OK;
    while (status == TC_OK) {
        status = write_numbered(client, *next, &(tc_write_report){0}, &error);
        *next += status == TC_OK;
        if (status == TC_OK && *next % SNAPSHOT_EVERY == 0)
            status = tc_client_drop_series(client, NULL, 0, &error);
    }
    assert_fails(status, TC_ERR_UNAVAILABLE, "");
}

static void assert_each_batch_once(tc_client *client, uint32_t count)
{
    TC_SCOPED(tc_buffer_free) tc_buffer kept = {0};
    const tc_range minutes = {0, (count + 1) * MINUTE, MINUTE, 0};
    assert_int_equal(read_rows(client, find_series(client, DB, "m"), minutes, &kept).flags, 0);
    assert_int_equal(kept.length / sizeof(tc_row), count);
    for (uint32_t i = 0; i < count; i++) {
        const tc_row *row = (const tc_row *)kept.bytes + i;
        assert_int_equal(row->window, i);
        assert_int_equal(row->cell.count, BATCH_POINTS);
    }
}

static void check_points(void *seen, size_t read_index, const tc_point *points,
                         const tc_point_text *texts, size_t count)
{
    (void)read_index;
    (void)texts;
    for (int64_t *next = seen; count-- > 0; points++, ++*next) {
        assert_int_equal(points->time, *next * 5 * TC_SECOND);
        assert_int_equal(points->value.real, *next / BATCH_POINTS);
    }
}

static void assert_each_point_once(tc_client *client, uint32_t batches)
{
    tc_error error;
    int64_t seen = 0;
    tc_point_read read = {.series = find_series(client, DB, "m"), .to = INT64_MAX};
    assert_ok(tc_client_read_points(client, &read, 1,
                                    &(tc_point_order){.sink = check_points, .context = &seen},
                                    &(tc_read_report){0}, &error));
    assert_int_equal(seen, (int64_t)batches * BATCH_POINTS);
}

TEST(each_acknowledged_or_resent_batch_is_there_exactly_once)
{
    tc_error error;
    start_server();
    tc_client *client = rig_open(
        (tc_client_options){.server = "killed", .dialer = {.dial = dial}, .mode = TC_OPEN_CREATE});
    assert_ok(tc_client_create_database(client, DB, &error));

    uint64_t seed = 4;
    uint32_t next = 0;
    uint32_t survivors = 0; /* batches that were logged, but never acknowledged */
    for (uint32_t kills = 0; kills < KILLS; kills++) {
        struct timespec delay = {.tv_nsec = (int64_t)seeded_below(&seed, 4000000)};
        pthread_t killer;
        assert_int_equal(pthread_create(&killer, NULL, kill_after, &delay), 0);
        write_until_killed(client, &next);
        assert_int_equal(pthread_join(killer, NULL), 0);
        await_killed_server();

        start_server();
        tc_write_report report = {0};
        assert_ok(write_numbered(client, next++, &report, &error));
        survivors += report.repeated > 0;
        assert_int_equal(total_of(client, DB, "m").count, (uint64_t)next * BATCH_POINTS);
    }
    assert_each_batch_once(client, next);
    assert_each_point_once(client, next);
    print_message("%u batches; %u of %u resends had already been logged\n", next, survivors, KILLS);
    assert_true(survivors > 0);
    (void)kill(server, SIGKILL);
    await_killed_server();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(each_acknowledged_or_resent_batch_is_there_exactly_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
