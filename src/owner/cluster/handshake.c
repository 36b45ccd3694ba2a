/* Greeting every shard, and making sure that each is the one that it is listed as. A new cluster is
 * made as any is grown: by splitting copies, of an empty store. */
#include "owner/cluster/connection.h"

#include "owner/client/state.h"

#include <string.h>

static bool is_in_place(const tc_leg *leg)
{
    return leg->about.place.index == leg->index && leg->about.place.count == leg->tour->leg_count;
}

/* Where the shard's log stood, or stands, before the split. */
static const tc_history_mark *origin_of(const tc_leg *leg)
{
    return is_in_place(leg) ? &leg->about.place.mark : &leg->state.mark;
}

static tc_status check_copy(const tc_leg *leg, uint32_t old_count, tc_error *error)
{
    const tc_tour *tour = leg->tour;
    const tc_shard_place *place = &leg->about.place;
    if (!is_in_place(leg) &&
        (place->count != old_count || old_count == 0 || old_count >= tour->leg_count ||
         tour->leg_count % old_count != 0 || leg->index % old_count != place->index))
        return tc_fail(
            error, TC_ERR_INPUT, "%s holds shard %u of %u, but --server lists it as shard %u of %u",
            leg->shard->text, place->index + 1, place->count, leg->index + 1, tour->leg_count);
    return TC_OK;
}

static tc_status check_copies(const tc_tour *tour, uint32_t old_count, tc_error *error)
{
    bool is_empty = true;
    for (const tc_leg *leg = tour->legs; leg < tour->legs + tour->leg_count; leg++) {
        TC_TRY(check_copy(leg, old_count, error));
        is_empty &= origin_of(leg)->position == 0;
    }
    if (!is_empty && !tour->cluster->may_split)
        return tc_fail(error, TC_ERR_INPUT,
                       "--server lists %u shards, but the store has %u: see 'timeclave split'",
                       tour->leg_count, old_count);
    for (const tc_leg *leg = tour->legs; old_count > 0 && leg < tour->legs + tour->leg_count;
         leg++) {
        const tc_leg *source = &tour->legs[leg->index % old_count];
        if (memcmp(origin_of(leg), origin_of(source), sizeof(tc_history_mark)) != 0)
            return tc_fail(error, TC_ERR_INPUT,
                           "%s is not a copy of %s as it is now: stop writing, and copy it again",
                           leg->shard->text, source->shard->text);
    }
    return TC_OK;
}

static tc_status split(tc_leg *leg, tc_error *error)
{
    tc_tour *tour = leg->tour;
    const tc_shard_place place = {leg->index, tour->leg_count, leg->state.mark};
    TC_SCOPED(tc_fetched_catalogue_free) tc_fetched_catalogue names = {0};
    TC_TRY(tc_leg_fetch_catalogue(leg, &names, error));
    const tc_shape shape = {.count = tc_bitmap_words(names.slots + 1)};
    tc_shard_request *request = tc_leg_begin(leg, TC_REQUEST_SPLIT, shape, 0);
    request->place = place;
    for (uint32_t number = 1; number <= names.slots; number++)
        if (tc_placement_shard(&tour->placement, number, tour->leg_count) != leg->index)
            tc_bitmap_set((uint64_t *)(request + 1), number, 1);
    return tc_leg_ask(leg, error);
}

/* The old shards come first, and from then on refuse clients that know only of them. */
static tc_status put_in_place(tc_tour *tour, tc_error *error)
{
    tc_leg *const end = tour->legs + tour->leg_count;
    tc_leg *leg = tour->legs;
    while (leg < end && is_in_place(leg))
        leg++;
    if (leg == end)
        return TC_OK;
    TC_TRY(check_copies(tour, leg->about.place.count, error));
    for (; leg < end; leg++)
        if (!is_in_place(leg))
            TC_TRY(split(leg, error));
    tc_tour_visit_all(tour);
    return TC_OK;
}

static tc_status greet_shards(tc_tour *tour, bool creates, tc_error *error)
{
    tc_leg *first = &tour->legs[0];
    first->may_create = creates;
    TC_TRY(tc_leg_refresh(first, error));
    tour->hello.settings = first->welcome.settings;
    memcpy(tour->placement.key, first->about.placement_key, sizeof tour->placement.key);
    /* An earlier client may have stopped half way through making the cluster. */
    const bool is_new = tour->hello_kind == TC_REQUEST_UNLOCK && first->state.mark.position == 0;
    for (uint32_t i = 0; i < tour->leg_count; i++) {
        tour->legs[i].may_create = is_new;
        tc_leg_begin(&tour->legs[i], TC_REQUEST_STATUS, (tc_shape){0}, 0);
    }
    TC_TRY(tc_tour_ask_all(tour, error));
    for (uint32_t i = 0; i < tour->leg_count; i++)
        tour->legs[i].may_create = false;
    if (creates)
        tc_tour_visit_all(tour);
    return put_in_place(tour, error);
}

tc_status tc_tour_greet(tc_tour *tour, const tc_buffer *frame, tc_error *error)
{
    const uint8_t kind = ((const tc_frame_header *)frame->bytes)->kind;
    const tc_hello_request *hello = (const void *)(frame->bytes + sizeof(tc_frame_header));
    tour->hello = *hello;
    memset(tour->hello.marks, 0, sizeof tour->hello.marks);
    tour->hello_kind = kind == TC_REQUEST_LOGIN ? TC_REQUEST_LOGIN : TC_REQUEST_UNLOCK;
    tour->has_hello = true;
    TC_TRY(greet_shards(tour, kind == TC_REQUEST_CREATE, error));
    tour->channel.restores = tour->cluster->restores;
    tour->is_placed = true;

    tc_hello_reply welcome = tour->legs[0].welcome;
    for (uint32_t i = 0; i < TC_HELLO_MARKS; i++)
        welcome.continues[i] = 1;
    tc_buffer_put(&tour->reply, &welcome, sizeof welcome);

    /* Finishes a drop that was cut short. If this fails, so will the next change, and say why. */
    tc_error ignored;
    if ((welcome.grant.roles & TC_ROLE_ADMIN) != 0)
        (void)!tc_tour_level_catalogue(tour, &ignored);
    return TC_OK;
}
