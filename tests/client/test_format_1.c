/* A key that format 1 sealed. No platform outside an enclave has a sealing key, so the end-to-end
 * tests cannot reach it. tests/e2e/format-1/README.md describes the store. */
#include "rig.h"

#include <limits.h>
#include <stdlib.h>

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
    assert_false(tc_service_is_unlocked(rig.service));
    rig_stop();

    sealing_key[0] ^= 1;
    rig_start();
    assert_true(tc_service_is_unlocked(rig.service));
    tc_client_options owner = rig_remote(NULL);
    owner.key_file = "owner.key";
    assert_int_equal(total_of(rig_open(owner), DB, "tank").count, LEVELS_SENT);
}

int main(void)
{
    char fixture[PATH_MAX];
    if (realpath("tests/e2e/format-1/tanks/log-only", fixture) == NULL ||
        setenv("FIXTURE", fixture, 1) != 0)
        return EXIT_FAILURE;
    const struct CMUnitTest tests[] = {
        RIG_TEST(an_old_sealed_key_unlocks_its_store_under_its_platform_key_alone)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
