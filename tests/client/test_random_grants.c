/* A client with a random grant sends random well-formed frames of every kind to two stores, which
 * differ only in what lies outside that grant. Both must give it the same replies, and neither may
 * change outside the grant. What the host sees is alike in both: the sizes of requests, and the
 * store's first and last time. TIMECLAVE_SEEDS runs more seeds. */
#include "rig.h"

#include "disk/memory_disk.h"
#include "owner/summaries/tiers.h"
#include "owner/support/frames.h"

#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_SEEDS = 18,
    DATABASES = 3,
    SERIES_EACH = 2,
    SERIES = DATABASES * SERIES_EACH,
    HOURS = 12,
    ROUNDS = 3,
    FRAMES = 60,
    STORED_POINTS = 256,
    BATCH_IDS = 12
};

typedef struct {
    uint64_t shared; /* draws what both stores have alike */
    uint64_t own;    /* draws what the client must not see */
    bool is_second;
    bool is_shard;
    tc_grant grant;
    tc_session *owner;
    tc_session *client;
    tc_buffer frame;
    tc_store_state state;
    tc_cursor reply;
    tc_buffer heard; /* by the client */
} world;

static const uint8_t owner_key[TC_KEY_BYTES] = {1}, client_secret[TC_KEY_BYTES] = {2};
static uint64_t answers_with_points, points_read, writes_taken;

static uint64_t below(world *w, uint64_t bound)
{
    return seeded_below(&w->shared, bound);
}

static void fill(uint64_t *seed, void *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        ((uint8_t *)bytes)[i] = (uint8_t)seeded_next(seed);
}

static tc_status send_frame(world *w, tc_session *session)
{
    tc_error error;
    w->reply = (tc_cursor){0};
    tc_session_handle(session, w->frame.bytes, w->frame.length, &w->reply.next, &w->reply.left);
    tc_session_settle(session);
    return tc_reply_open(&w->reply, 0, &w->state, &error);
}

static void send_well(world *w, tc_session *session)
{
    assert_int_equal(send_frame(w, session), TC_OK);
}

static uint32_t database_of(uint32_t series)
{
    return 1 + (series - 1) / SERIES_EACH;
}

static bool is_granted(const world *w, uint32_t database)
{
    return w->grant.every_database || w->grant.databases[database] == database;
}

static void take_place(world *w, tc_session *session)
{
    tc_shard_request *request = tc_frame_begin(&w->frame, TC_REQUEST_SHARD, (tc_shape){0});
    request->place.count = w->is_shard ? 2 : 1;
    send_well(w, session);
}

static void log_in(world *w)
{
    tc_hello_request *hello = tc_frame_begin(&w->frame, TC_REQUEST_LOGIN, (tc_shape){0});
    memcpy(hello->secret, client_secret, sizeof hello->secret);
    send_well(w, w->client);
    take_place(w, w->client);
}

static void choose_grant(world *w)
{
    tc_grant *grant = &w->grant;
    *grant = tc_grant_unlimited(1 + (uint32_t)below(w, 3));
    grant->every_database = below(w, 4) == 0;
    for (uint32_t database = 1; database <= DATABASES; database++)
        grant->databases[database] = database == 2 || below(w, 4) == 0 ? database : 0;
    if (below(w, 2))
        grant->from = (int64_t)(1 + below(w, 4)) * HOUR;
    if (below(w, 2))
        grant->to = (int64_t)(HOURS - 1 - below(w, 4)) * HOUR - 1;
    grant->resolution = below(w, 3) == 0 ? HOUR : 0;
}

static void make_store(world *w)
{
    static const uint32_t policies[] = {0, TC_CREATE_KEEPS_POINTS, TC_CREATE_KEEPS_POINTS,
                                        TC_CREATE_KEEPS_POINTS | TC_CREATE_REPLACES_DUPLICATES};
    tc_error error;
    tc_hello_request *hello = tc_frame_begin(&w->frame, TC_REQUEST_CREATE, (tc_shape){0});
    memcpy(hello->secret, owner_key, sizeof hello->secret);
    assert_ok(tc_settings_init(&hello->settings, 10 * TC_SECOND, &error));
    hello->settings.aggregates |= policies[below(w, TC_COUNT_OF(policies))];
    send_well(w, w->owner);
    for (uint32_t database = 1; database <= DATABASES; database++) {
        tc_append_request *append = tc_frame_begin(&w->frame, TC_REQUEST_APPEND, (tc_shape){8, 0});
        *append = (tc_append_request){append->shape, w->state.catalogue, database, SERIES_EACH};
        memset(tc_append_view_of(append).kinds, TC_KIND_INTEGER, SERIES_EACH);
        fill(is_granted(w, database) ? &w->shared : &w->own, tc_append_view_of(append).content, 99);
        send_well(w, w->owner);
    }
    tc_set_credential_request *set =
        tc_frame_begin(&w->frame, TC_REQUEST_SET_CREDENTIAL, (tc_shape){8, 0});
    set->credential.grant = w->grant;
    tc_sha256(client_secret, sizeof client_secret, set->credential.verifier);
    send_well(w, w->owner);
    if (w->is_shard) {
        tc_shard_request *split = tc_frame_begin(&w->frame, TC_REQUEST_SPLIT, (tc_shape){8, 0});
        split->place = (tc_shard_place){0, 2, w->state.mark};
        send_well(w, w->owner);
    }
    take_place(w, w->owner);
    log_in(w);
}

/* On whole minutes, so that the client's points often meet stored ones. */
static int64_t minute_in(uint64_t *seed, int64_t hour)
{
    return hour * HOUR + (int64_t)seeded_below(seed, 60) * MINUTE;
}

/* Moves or changes a point as far as the client may not know it. */
static void disguise(world *w, uint32_t database, int64_t *time, tc_value *value)
{
    const tc_grant *grant = &w->grant;
    /* What docs/access.md allows: a shard's replies to a producer follow its databases' points. */
    if (is_granted(w, database) && w->is_shard && (grant->roles & TC_ROLE_WRITE) != 0)
        return;
    const bool is_unread = !is_granted(w, database) || (grant->roles & TC_ROLE_READ) == 0;
    if (is_unread || *time < grant->from || *time > grant->to) {
        const int64_t first = !is_unread && *time > grant->to ? (grant->to + 1) / HOUR : 0;
        const int64_t end = !is_unread && *time < grant->from ? grant->from / HOUR : HOURS;
        *time = minute_in(&w->own, first + (int64_t)seeded_below(&w->own, (uint64_t)(end - first)));
        value->integer = (int64_t)seeded_below(&w->own, 4);
    } else if (grant->resolution != 0) {
        /* Off the minutes, for a point that replaces or repeats another would change a count. */
        *time += (minute_in(&w->own, 0) - *time % HOUR) + 1 + (int64_t)below(w, 1000000000);
    }
}

/* In the second store the owner uses the batch ids that the client does. */
static void store_points(world *w, uint32_t round)
{
    for (uint32_t database = 1; database <= DATABASES; database++) {
        tc_write_request *write =
            tc_frame_begin(&w->frame, TC_REQUEST_WRITE, (tc_shape){STORED_POINTS, 0});
        write->database = database;
        write->batch[0] = (uint8_t)(round + (w->is_second ? 0 : BATCH_IDS));
        const tc_write_view points = tc_write_view_of(write);
        for (uint32_t i = 0; i < STORED_POINTS; i++) {
            const uint32_t number = database * SERIES_EACH - (uint32_t)below(w, SERIES_EACH);
            points.series[i] = tc_series_reference(number, TC_KIND_INTEGER);
            points.times[i] = minute_in(&w->shared, (int64_t)below(w, HOURS));
            points.values[i].integer = (int64_t)below(w, 4);
            disguise(w, database, &points.times[i], &points.values[i]);
        }
        if (database == 2) {
            points.times[0] = -HOUR;
            points.times[1] = (HOURS + 1) * HOUR;
            points.values[0].integer = points.values[1].integer = 0;
        }
        send_well(w, w->owner);
    }
}

static int64_t any_time(world *w)
{
    static const int64_t far[] = {INT64_MIN, INT64_MAX, -DAY, 400 * DAY};
    const int64_t hour = (int64_t)below(w, HOURS);
    return below(w, 16) == 0  ? far[below(w, TC_COUNT_OF(far))]
           : below(w, 2) == 0 ? hour * HOUR - (int64_t)below(w, 2)
                              : minute_in(&w->shared, hour);
}

/* Mostly of the right type, with any marks. */
static uint32_t any_reference(world *w)
{
    const uint32_t type = below(w, 8) == 0 ? (uint32_t)below(w, 256) : TC_KIND_INTEGER;
    return tc_series_reference((uint32_t)below(w, SERIES + 3), type) |
           (below(w, 4) == 0 ? (uint32_t)below(w, 4) << 30 : 0);
}

static void aim_read(world *w, tc_read_request *read)
{
    static const int64_t widths[] = {0, 0, 0, MINUTE, HOUR, 2 * HOUR, 1234567890123, -HOUR};
    read->expected = w->state.catalogue;
    for (tc_scan *scan = read->scans; scan < read->scans + read->shape.count; scan++) {
        scan->series = any_reference(w);
        scan->database = below(w, 4) ? database_of(scan->series & TC_MAX_SERIES)
                                     : (uint32_t)below(w, DATABASES + 1);
        scan->range.from = any_time(w);
        scan->range.to = any_time(w);
        scan->range.width = widths[below(w, TC_COUNT_OF(widths))];
        scan->range.phase = below(w, 8) == 0 ? any_time(w) : 0;
    }
}

static void aim_write(world *w, tc_write_request *write)
{
    write->epoch = w->state.catalogue.epoch;
    write->database = (uint32_t)below(w, DATABASES + 1);
    write->shape.extent |= below(w, 8) == 0 ? TC_WRITE_REPLACES : 0;
    memset(write->batch, 0, sizeof write->batch);
    write->batch[0] = (uint8_t)below(w, BATCH_IDS);
    const tc_write_view points = tc_write_view_of(write);
    const uint64_t used = below(w, 2) ? 1 : write->shape.count;
    for (uint32_t i = 0; i < write->shape.count; i++) {
        points.series[i] = i < used ? any_reference(w) : 0;
        points.times[i] = any_time(w);
        points.values[i].integer = (int64_t)below(w, 4);
    }
}

/* Random bytes of a valid shape. Where those would always be refused, they are made plausible. */
static tc_request_kind make_any_frame(world *w)
{
    static const tc_request_kind usual[] = {
        TC_REQUEST_READ,  TC_REQUEST_READ,          TC_REQUEST_WRITE,      TC_REQUEST_READ_POINTS,
        TC_REQUEST_WRITE, TC_REQUEST_WRITE_BOUNDED, TC_REQUEST_WRITE_SHARE};
    const tc_request_kind kind = below(w, 2) ? usual[below(w, TC_COUNT_OF(usual))]
                                             : (tc_request_kind)below(w, TC_REQUEST_KINDS);
    tc_shape shape;
    size_t length;
    do {
        shape.count = (uint32_t)1 << below(w, 6) >> 1;
        shape.extent = (uint32_t)1 << below(w, 10) >> 1;
    } while (!tc_request_length(kind, shape, &length));
    void *payload = tc_frame_begin(&w->frame, kind, shape);
    fill(&w->shared, (tc_shape *)payload + 1, length - sizeof shape);
    if (kind == TC_REQUEST_READ || kind == TC_REQUEST_READ_POINTS)
        aim_read(w, payload);
    if (tc_change_writes(kind))
        aim_write(w, payload);
    if (kind == TC_REQUEST_APPEND || kind == TC_REQUEST_DROP)
        ((tc_drop_request *)payload)->expected = w->state.catalogue;
    if (kind == TC_REQUEST_APPEND) {
        ((tc_append_request *)payload)->database = (uint32_t)below(w, DATABASES + 1);
        ((tc_append_request *)payload)->series_count = (uint32_t)below(w, 2);
    }
    return kind;
}

static void send_any_frame(world *w)
{
    const tc_request_kind kind = make_any_frame(w);
    const tc_shape shape = *(const tc_shape *)tc_frame_payload(w->frame.bytes);
    const tc_status status = send_frame(w, w->client);
    tc_buffer_printf(&w->heard, "request %u (%u, %u): %u at %lu, %zu bytes", kind, shape.count,
                     shape.extent, status, w->state.mark.position, w->reply.left);
    /* These hold ciphertext, its hashes, or the sizes of the host's own files. */
    if (kind != TC_REQUEST_EXPORT_BLOCK && kind != TC_REQUEST_SHARD && kind != TC_REQUEST_HEALTH)
        tc_buffer_put(&w->heard, w->reply.next, w->reply.left);
    if (status == TC_OK && kind == TC_REQUEST_READ)
        answers_with_points += tc_read_reply_view_of(w->reply.next, shape).rows->cell.count > 0;
    if (status == TC_OK && kind == TC_REQUEST_READ_POINTS)
        points_read += tc_points_reply_view_of(w->reply.next, shape).heads->count;
    if (status == TC_OK && kind == TC_REQUEST_WRITE)
        writes_taken += !((const tc_change_reply *)w->reply.next)->denied;
    if (kind <= TC_REQUEST_LOGIN || kind == TC_REQUEST_SHARD)
        log_in(w);
}

static void describe_range(world *w, uint32_t series, int64_t from, int64_t to, tc_buffer *out)
{
    tc_read_request *read = tc_frame_begin(&w->frame, TC_REQUEST_READ, (tc_shape){1, 1});
    read->expected = w->state.catalogue;
    read->scans[0] = (tc_scan){
        tc_series_reference(series, TC_KIND_INTEGER), database_of(series), {from, to, 0, 0}};
    send_well(w, w->owner);
    tc_buffer_put(out, w->reply.next, w->reply.left);
}

/* What the client may not change, as the owner sees it. */
static void describe_outside(world *w, tc_buffer *out)
{
    const tc_grant *grant = &w->grant;
    const bool writes = (grant->roles & TC_ROLE_WRITE) != 0;
    tc_frame_begin(&w->frame, TC_REQUEST_CREDENTIALS, (tc_shape){0});
    send_well(w, w->owner);
    tc_buffer_put(out, w->reply.next, w->reply.left);
    tc_frame_begin(&w->frame, TC_REQUEST_NAMES, (tc_shape){0});
    send_well(w, w->owner);
    tc_names_reply head;
    tc_cursor_copy(&w->reply, &head, sizeof head);
    for (uint64_t i = 0; i < head.block_count; i++) {
        const tc_block_header *block = tc_block_take(&w->reply);
        const bool is_blank = block->database == 0 && block->count == 0 &&
                              memcmp(block + 1, &(uint8_t[TC_SLOT_BYTES]){0}, TC_SLOT_BYTES) == 0;
        if (i < DATABASES || !writes ||
            !(is_blank || (block->database != 0 && is_granted(w, block->database))))
            tc_buffer_put(out, block, tc_block_bytes(block->slots));
    }
    tc_buffer_put(out, w->reply.next, w->reply.left);
    for (uint32_t series = 1; series <= SERIES; series++) {
        if (!writes || !is_granted(w, database_of(series)))
            describe_range(w, series, INT64_MIN, INT64_MAX, out);
        if (grant->from != INT64_MIN)
            describe_range(w, series, INT64_MIN, grant->from - 1, out);
        if (grant->to != INT64_MAX)
            describe_range(w, series, grant->to + 1, INT64_MAX, out);
    }
}

static void assert_alike(const tc_buffer *one, const tc_buffer *other, uint64_t seed,
                         const char *what)
{
    size_t at = 0;
    while (at < one->length && at < other->length && one->bytes[at] == other->bytes[at])
        at++;
    if (at == one->length && at == other->length)
        return;
    size_t start = at;
    while (start > 0 &&
           strncmp((const char *)one->bytes + start, "request", strlen("request")) != 0)
        start--;
    fail_msg("seed %lu: %s differs %zu bytes into %.40s", seed, what, at - start,
             one->bytes + start);
}

static tc_buffer play(uint64_t seed, bool is_second)
{
    memory_disk disk = disk_make();
    rig.server.directory = disk_mount(&disk, "store");
    rig.server.upkeep_in_settle = true;
    rig_start();
    world w = {.shared = seed,
               .own = ~seed * 2 + is_second,
               .is_second = is_second,
               .is_shard = seed % 3 == 0,
               .owner = tc_session_open(rig.service),
               .client = tc_session_open(rig.service)};
    choose_grant(&w);
    make_store(&w);
    for (uint32_t round = 0; round < ROUNDS; round++) {
        TC_SCOPED(tc_buffer_free) tc_buffer before = {0}, after = {0};
        store_points(&w, round);
        describe_outside(&w, &before);
        for (uint32_t i = 0; i < FRAMES; i++)
            send_any_frame(&w);
        describe_outside(&w, &after);
        assert_alike(&before, &after, seed, "what lies outside the grant");
    }
    tc_session_close(w.owner);
    tc_session_close(w.client);
    tc_buffer_free(&w.frame);
    rig_stop();
    disk_free(&disk);
    return w.heard;
}

TEST(what_lies_outside_a_grant_neither_shows_nor_changes)
{
    const char *asked = getenv("TIMECLAVE_SEEDS");
    const uint64_t seeds = asked != NULL ? strtoull(asked, NULL, 10) : DEFAULT_SEEDS;
    for (uint64_t seed = 0; seed < seeds; seed++) {
        TC_SCOPED(tc_buffer_free) tc_buffer first = play(seed, false), second = play(seed, true);
        assert_alike(&first, &second, seed, "what the client heard");
    }
    assert_true(answers_with_points > seeds && points_read > seeds && writes_taken > seeds);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(what_lies_outside_a_grant_neither_shows_nor_changes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
