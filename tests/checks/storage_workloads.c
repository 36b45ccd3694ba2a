#include "checks/storage_workloads.h"

#include "checks/guests.h"
#include "checks/probe.h"
#include "checks/relay.h"
#include "trusted/storage/backup.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static scene begin(stage *on)
{
    const tc_settings settings = default_settings();
    create_store(on, &settings, KEEPING);
    const scene where = scene_choose(on, 1, SERIES_TYPES, HOUR);
    scene_append(on, &where, 8);
    scene_write(on, &where, 8, 64);
    return where;
}

static void read_a_little(stage *on, const scene *where)
{
    scene_read(on, where, 2, 4);
    scene_read_points(on, where, 2, TC_LEAF_POINTS);
}

/* The node that was running stops, and another starts. */
static void move_to(stage *on, const char *directory)
{
    close_store(on);
    on->options.directory = directory;
    stage_open(on);
    send_bare(on, TC_REQUEST_STATUS, TC_OK);
    hello_request(on, TC_REQUEST_UNLOCK, on->key);
    stage_expect(on, TC_OK);
}

static void require_position(stage *on, uint64_t position)
{
    send_bare(on, TC_REQUEST_NAMES, TC_OK);
    if (on->state.mark.position != position)
        probe_fail("the follower is at record %zu, not %zu", (size_t)on->state.mark.position,
                   (size_t)position);
}

/* Three nodes take turns. They restore from the stream, adopt its records as they come and when a
 * client asks for them, meet a damaged one, and install a snapshot when they have fallen behind. */
void play_followers(stage *on)
{
    relay.is_on = true;
    on->options.relay = "the probe's relay";
    const scene where = begin(on);

    move_to(on, "second");
    scene_write_as_agent(on, &where, 8, where.from + 2 * HOUR, 2);
    scene_delete(on, &where, 64);
    scene_write(on, &where, 8, 64);
    const tc_history_mark newest = on->state.mark;

    relay.withheld = 3;
    move_to(on, "store");
    relay.withheld = 2;
    relay.damages = true;
    stage_follow(on);
    require_position(on, newest.position - 3);
    relay.withheld = 1;
    relay.damages = false;
    stage_follow(on);
    require_position(on, newest.position - 1);
    relay.withheld = 0;
    on->state.mark = newest;
    join_as_owner(on);
    require_position(on, newest.position);
    read_a_little(on, &where);

    relay.refuses = true;
    scene_draft_runs(on, &where, 8, 2, 64);
    stage_expect(on, TC_ERR_UNAVAILABLE);
    relay.refuses = false;
    stage_expect(on, TC_OK);
    scene_delete(on, &where, 64);
    scene_write(on, &where, 8, 64);
    stage_follow(on);

    on->state.mark = newest; /* or the node would refuse the client until it has caught up */
    move_to(on, "second");
    stage_follow(on);
    require_position(on, newest.position + 3);
    read_a_little(on, &where);
    move_to(on, "third");
    require_position(on, newest.position + 3);
    read_a_little(on, &where);
}

static tc_buffer read_file(const char *directory, const char *name)
{
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/%s", directory, name);
    struct stat facts;
    FILE *file = fopen(path, "rb");
    if (file == NULL || stat(path, &facts) != 0)
        probe_fail("cannot open %s", path);
    tc_buffer bytes = {0};
    const size_t length = (size_t)facts.st_size;
    if (length > 0 && fread(tc_buffer_extend(&bytes, length), length, 1, file) != 1)
        probe_fail("cannot read %s", path);
    (void)fclose(file);
    return bytes;
}

static void write_file(const char *directory, const char *name, const tc_buffer *bytes)
{
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/%s", directory, name);
    FILE *file = fopen(path, "wb");
    if (file == NULL || (bytes->length > 0 && fwrite(bytes->bytes, bytes->length, 1, file) != 1) ||
        fclose(file) != 0)
        probe_fail("cannot write %s", path);
}

typedef struct {
    const stage *on;
    const uint8_t *next;
} restoration;

static tc_status take_bytes(void *context, void *bytes, size_t length, tc_error *error)
{
    (void)error;
    restoration *job = context;
    memcpy(bytes, job->next, length);
    job->next += length;
    return TC_OK;
}

static void restore(void *context)
{
    restoration *job = context;
    tc_error error;
    if (tc_backup_restore("restored", job->on->key, &(tc_byte_stream){job, take_bytes}, &error) !=
        TC_OK)
        probe_fail("%s", error.message);
}

/* As after a failure, with the key that the service holds. */
static void reopen(void *context)
{
    stage *on = context;
    tc_error error;
    if (tc_service_reopen(&on->options, &on->service, &error) != TC_OK)
        probe_fail("%s", error.message);
}

/* A backup of a snapshot and a log is restored. That store then crashes with a record in its log
 * that its head does not name, and is opened for reading, and for writing. */
void play_restores(stage *on)
{
    const scene where = begin(on);
    scene_delete(on, &where, 64);
    scene_write(on, &where, 8, 64);
    stage_request(on, TC_REQUEST_BACKUP, 0, 0);
    const tc_backup_reply *backup = stage_expect(on, TC_OK);
    stage_enter(on, restore, &(restoration){on, (const uint8_t *)(backup + 1)});
    move_to(on, "restored");

    TC_SCOPED(tc_buffer_free) tc_buffer head = read_file("restored", "head");
    scene_write(on, &where, 8, 64);
    const uint64_t position = on->state.mark.position;
    close_store(on);
    write_file("restored", "head", &head);
    on->options.read_only = true;
    unlock_store(on);
    read_a_little(on, &where);
    scene_draft_runs(on, &where, 8, 2, 64);
    stage_expect(on, TC_ERR_DENIED);
    on->options.read_only = false;
    restart(on);
    stage_pop_session(on);
    stage_enter(on, reopen, on);
    join_as_owner(on);
    require_position(on, position);
}

static void copy_released_store(stage *on, const char *release, const char *copy)
{
    TC_SCOPED(tc_buffer_free) tc_buffer key = read_file(release, "owner.key");
    const char *digits = strchr(tc_buffer_text(&key), '\n') - 2 * sizeof on->key;
    for (size_t i = 0; i < sizeof on->key; i++)
        on->key[i] = (uint8_t)strtoul((char[]){digits[2 * i], digits[2 * i + 1], '\0'}, NULL, 16);

    char store[PATH_MAX];
    (void)snprintf(store, sizeof store, "%s/store", release);
    DIR *files = opendir(store);
    if (files == NULL || mkdir(copy, S_IRWXU) != 0)
        probe_fail("cannot copy %s", store);
    for (const struct dirent *file; (file = readdir(files)) != NULL;) {
        if (file->d_name[0] == '.')
            continue;
        TC_SCOPED(tc_buffer_free) tc_buffer bytes = read_file(store, file->d_name);
        write_file(copy, file->d_name, &bytes);
    }
    (void)closedir(files);
    on->options.directory = copy;
}

/* Each release's snapshot and log are loaded. Their secrets are always the same, so of the checks
 * that compare runs, this tries only the positions and the scans. */
void play_upgrades(stage *on)
{
    static const char *const releases[][2] = {{FIXTURES "/format-1/tanks/narrow", "format-1"},
                                              {FIXTURES "/format-2/saved", "format-2"}};
    for (size_t i = 0; i < TC_COUNT_OF(releases); i++) {
        copy_released_store(on, releases[i][0], releases[i][1]);
        on->state = (tc_store_state){0};
        unlock_store(on);
        const scene where = scene_choose(on, 1, SERIES_TYPES, HOUR);
        read_a_little(on, &where);
        /* Format 1 saved no state with a batch's digest, so that is a constant, and unmarked. */
        const stage_hooks hooks = on->hooks;
        on->hooks.before_close = i == 0 ? NULL : hooks.before_close;
        close_store(on);
        on->hooks = hooks;
    }
}
