#include "checks/guests.h"

#include "common/base/crypto.h"

static void set_credential(stage *on, uint32_t slot, const uint8_t *secret, const tc_grant *grant)
{
    stage_request(on, TC_REQUEST_CREDENTIALS, 0, 0);
    const uint32_t version = ((const tc_credentials_reply *)stage_expect(on, TC_OK))->version;
    tc_set_credential_request *set = stage_request(on, TC_REQUEST_SET_CREDENTIAL, 8, 0);
    set->expected_version = version;
    set->slot = slot;
    if (grant != NULL) {
        tc_sha256(secret, TC_KEY_BYTES, set->credential.verifier);
        set->credential.grant = *grant;
        stage_fill(on, set->credential.name, sizeof set->credential.name);
    }
    stage_expect(on, TC_OK);
}

void join_as_owner(stage *on)
{
    stage_push_session(on);
    hello_request(on, TC_REQUEST_UNLOCK, on->key);
    stage_expect(on, TC_OK);
}

static void log_in(stage *on, const uint8_t *secret, tc_status status)
{
    stage_push_session(on);
    hello_request(on, TC_REQUEST_LOGIN, secret);
    stage_expect(on, status);
}

/* A producer that may or may not read, and may or may not see the scene or all of it. */
static tc_grant any_grant(stage *on, const scene *where)
{
    tc_grant grant = tc_grant_unlimited(TC_ROLE_WRITE | (stage_choose(on, 4) ? TC_ROLE_READ : 0));
    grant.every_database = stage_choose(on, 4) == 1;
    grant.databases[stage_choose(on, TC_GRANT_DATABASES)] =
        stage_choose(on, 4) ? where->database : 2;
    grant.resolution = (int64_t)stage_choose(on, 2) * 6 * INTERVAL;
    if (stage_choose(on, 2)) {
        grant.from = where->from + 6 * INTERVAL;
        grant.to = where->from + where->span / 2 - 1;
    }
    return grant;
}

void use_credential(stage *on, const scene *where, const scene *other)
{
    uint8_t secret[TC_KEY_BYTES];
    stage_fill(on, secret, sizeof secret);
    const tc_grant grant = any_grant(on, where);
    const uint32_t slot = (uint32_t)stage_choose(on, 8);
    log_in(on, secret, TC_ERR_DENIED);
    stage_pop_session(on);
    set_credential(on, slot, secret, &grant);

    log_in(on, secret, TC_OK);
    send_bare(on, TC_REQUEST_NAMES, TC_OK);
    scene_read_both_ways(on, where);
    scene_read(on, other, 2, 1);
    scene_read_points(on, where, 4, TC_LEAF_POINTS);
    scene_write(on, where, 8, 64);
    scene_write(on, where, 8, 64 | TC_WRITE_REPLACES);
    append_series(on, where->database, 0, 0, 8);
    send_bare(on, TC_REQUEST_BACKUP, TC_ERR_DENIED);

    join_as_owner(on);
    set_credential(on, slot, NULL, NULL);
    set_credential(on, slot ^ 1, on->sealing_key, &grant);
    stage_pop_session(on);
    send_bare(on, TC_REQUEST_NAMES, TC_ERR_DENIED);
    stage_pop_session(on);
}

void read_points_as_guest(stage *on, const scene *where)
{
    uint8_t secret[TC_KEY_BYTES];
    stage_fill(on, secret, sizeof secret);
    tc_grant grant = tc_grant_unlimited(TC_ROLE_READ);
    grant.from = where->from + (int64_t)stage_choose(on, 2) * INTERVAL;
    set_credential(on, 0, secret, &grant);
    log_in(on, secret, TC_OK);
    *points_request(on, 1, TC_LEAF_POINTS) =
        (tc_scan){reference_to(where->first_series), where->database, {INT64_MIN, INT64_MAX, 0, 0}};
    stage_expect(on, TC_OK);
    stage_pop_session(on);
}

void use_up_quota(stage *on, const scene *where)
{
    uint8_t secret[TC_KEY_BYTES];
    stage_fill(on, secret, sizeof secret);
    tc_grant grant = any_grant(on, where);
    grant.names_quota = 11;
    grant.memory_quota = (uint8_t)(30 * stage_choose(on, 2));
    set_credential(on, (uint32_t)stage_choose(on, 8), secret, &grant);
    log_in(on, secret, TC_OK);
    append_series(on, where->database, 0, 0, 8);
    ((tc_append_request *)tc_frame_payload(on->request.bytes))->expected = on->state.catalogue;
    stage_expect(on, TC_ERR_FULL);
    stage_pop_session(on);
}
