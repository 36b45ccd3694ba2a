/* What the end-to-end tests cannot reach of format 1: its server's replies, and a key that it
 * sealed. tests/e2e/format-1/README.md describes the store. */
#include "owner/client/room.h"
#include "rig.h"
#include "trusted/server/service_internals.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum {
    LEVELS_SENT = 201
};

TEST(an_old_sealed_key_unlocks_its_store_under_its_platform_key_alone)
{
    uint8_t sealing_key[TC_KEY_BYTES] = "a platform key protects nothing";
    rig.server.sealing_key = sealing_key;
    rig_shell("cp -r \"$FIXTURE\"/* .");
    sealing_key[0] ^= 1;
    rig_start();
    assert_false(rig.service->is_unlocked);
    rig_stop();

    sealing_key[0] ^= 1;
    rig_start();
    assert_true(rig.service->is_unlocked);
    tc_client_options owner = rig_remote(NULL);
    owner.key_file = "owner.key";
    assert_int_equal(total_of(rig_open(owner), DB, "tank").count, LEVELS_SENT);
}

/* Its reply to STATS has 24 tiers and four more words, and it knows no HEALTH. */
static void answer_as_format_1(uint8_t kind, const uint8_t **reply, size_t *length)
{
    const size_t head = sizeof(tc_frame_header) + sizeof(tc_store_state);
    if (kind == TC_REQUEST_STATS)
        *length = head + (24 + 4) * sizeof(uint64_t);
    if (kind == TC_REQUEST_HEALTH) {
        static _Alignas(8) uint8_t
            refusal[sizeof(tc_frame_header) + sizeof(tc_store_state) + sizeof(tc_failure_reply)];
        *reply = memcpy(refusal, *reply, head);
        ((tc_frame_header *)refusal)->kind = TC_ERR_VERSION;
        *length = sizeof refusal;
    }
}

TEST(an_old_server_gives_its_sizes_and_no_health)
{
    tc_client *owner = rig_serve();
    (void)write_point(owner, DB, "m", 1, 1);
    tc_error error;
    tc_stats_reply expected, stats;
    assert_ok(tc_client_stats(owner, NULL, 0, &expected, &error));
    rig.alter_reply = answer_as_format_1;
    assert_ok(tc_client_stats(owner, NULL, 0, &stats, &error));
    expected.leaves = 0;
    assert_memory_equal(&stats, &expected, sizeof stats);

    tc_room room;
    assert_ok(tc_client_room(owner, &room, &error));
    assert_false(room.is_known);
    assert_null(tc_room_fault(&room));
}

int main(void)
{
    char fixture[PATH_MAX];
    if (realpath("tests/e2e/format-1/tanks/log-only", fixture) == NULL ||
        setenv("FIXTURE", fixture, 1) != 0)
        return EXIT_FAILURE;
    const struct CMUnitTest tests[] = {
        RIG_TEST(an_old_sealed_key_unlocks_its_store_under_its_platform_key_alone),
        RIG_TEST(an_old_server_gives_its_sizes_and_no_health)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
