#include "owner/gateway/write/delivery.h"

#include "common/base/memory.h"
#include "owner/gateway/bounds.h"

/* Room that is not used is never touched, and costs nothing. */
enum {
    USUAL_VALUES = 1 << 16
};

static void note_line(tc_delivery *delivery, const tc_record *record)
{
    tc_noted_lines *lines = &delivery->timed.lines;
    if (++delivery->timed_count > TC_RECENT_LINES) {
        lines->count = 0;
        return;
    }
    lines->items = tc_grow(lines->items, &lines->capacity, lines->count + 1, sizeof *lines->items);
    lines->items[lines->count++] = (tc_noted_line){
        .fingerprint = tc_fingerprint_line(&delivery->hasher, delivery->database, record)};
}

static tc_status take_record(void *context, const tc_record *record, tc_error *error)
{
    tc_delivery *delivery = context;
    if (tc_batch_values(delivery->timed.batch) + tc_batch_values(delivery->untimed) +
            record->field_count >
        TC_MAX_WRITE_VALUES)
        return tc_fail(error, TC_ERR_LIMIT, "the request passes the limit of %d values",
                       TC_MAX_WRITE_VALUES);
    const bool accepted = tc_batch_add(record->has_time ? delivery->timed.batch : delivery->untimed,
                                       record, error) == TC_OK;
    if (!accepted && delivery->refused_lines++ == 0)
        delivery->refusal = *error;
    if (accepted && record->has_time)
        note_line(delivery, record);
    return TC_OK;
}

tc_status tc_delivery_gather(tc_delivery *delivery, const char *database, tc_record_source source,
                             const uint8_t *key, tc_error *error)
{
    *delivery = (tc_delivery){.database = database,
                              .hasher = {.key = key},
                              .timed.batch = tc_batch_create(),
                              .untimed = tc_batch_create()};
    tc_batch_reserve(delivery->timed.batch, USUAL_VALUES);
    TC_TRY(source.parse(source.context, take_record, delivery, error));
    tc_noted_lines_tell_apart(&delivery->timed.lines);
    return TC_OK;
}

void tc_timed_batch_free(tc_timed_batch *timed)
{
    tc_batch_destroy(timed->batch);
    tc_noted_lines_free(&timed->lines);
}

void tc_delivery_free(tc_delivery *delivery)
{
    tc_hasher_free(&delivery->hasher);
    tc_timed_batch_free(&delivery->timed);
    tc_batch_destroy(delivery->untimed);
}
