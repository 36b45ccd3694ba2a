#include "host/relay/log.h"

#include "common/transport/socket.h"

#include <inttypes.h>
#include <string.h>

#define LABEL_HEADER "Timeclave-Log-1"

/* A stream that lost messages gives their sequence numbers out again. Losing any takes a restart or
 * an election, so for less time than those a number still stands for the message. */
#define TRUST_MS 500

typedef struct {
    tc_store_point tip;
    uint32_t part;  /* from 1 */
    uint32_t parts; /* 0 where the tip moves without a record */
} message_label;

static tc_subject subject_of(const tc_log *log, uint64_t position)
{
    return tc_subject_in(log->jetstream, TC_LOG_STREAM, "%" PRIu64, position);
}

/* Servers take an expected sequence of 0 for no condition, so a new stream gets a blank message. */
static tc_status start_stream(tc_log *log, tc_error *error)
{
    uint64_t sequence = 0;
    TC_SCOPED(tc_message_free)
    natsMsg *blank =
        tc_message_create(tc_subject_in(log->jetstream, TC_LOG_STREAM, "start").text, "", 0);
    const tc_status status = tc_jetstream_put(
        log->jetstream, blank, (jsPubOptions){.ExpectNoMessage = true}, &sequence, error);
    return status == TC_ERR_CONFLICT ? TC_OK : status;
}

static tc_status measure(tc_log *log, tc_stream_extent *extent, tc_error *error)
{
    TC_TRY(tc_jetstream_measure(log->jetstream, TC_LOG_STREAM, extent, error));
    if (extent->last > 0)
        return TC_OK;
    TC_TRY(start_stream(log, error));
    TC_TRY(tc_jetstream_measure(log->jetstream, TC_LOG_STREAM, extent, error));
    return extent->last > 0 ? TC_OK : tc_fail(error, TC_ERR_UNAVAILABLE, "the stream is not ready");
}

tc_status tc_log_look(tc_log *log, tc_error *error)
{
    tc_stream_extent extent;
    log->trusted_until = 0;
    TC_TRY(measure(log, &extent, error));
    if (memcmp(&extent, &log->extent, sizeof extent) == 0)
        return TC_OK;
    TC_SCOPED(tc_message_free) natsMsg *last = NULL;
    TC_TRY(tc_jetstream_get(log->jetstream, TC_LOG_STREAM, extent.last, &last, error));
    message_label label = {0};
    log->has_tip = tc_message_get(last, LABEL_HEADER, &label, sizeof label);
    log->tip = label.tip;
    log->extent = extent;
    return TC_OK;
}

static tc_status append(tc_log *log, uint64_t position, const message_label *label,
                        const void *bytes, size_t length, tc_error *error)
{
    if (log->extent.last == 0)
        return tc_fail(error, TC_ERR_CONFLICT, "this connection has not looked at the stream");
    TC_SCOPED(tc_message_free)
    natsMsg *message = tc_message_create(subject_of(log, position).text, bytes, length);
    tc_message_set(message, LABEL_HEADER, label, sizeof *label);
    uint64_t sequence = 0;
    log->trusted_until = 0;
    const int64_t sent = tc_clock_ms();
    TC_TRY(tc_jetstream_put(log->jetstream, message,
                            (jsPubOptions){.ExpectLastSeq = log->extent.last}, &sequence, error));
    *log = (tc_log){log->jetstream, {.last = sequence}, true, label->tip, sent + TRUST_MS};
    return TC_OK;
}

static bool is_next(const tc_log *log, const uint8_t *identity, const tc_record_header *record)
{
    return log->has_tip && tc_chain_equal(&log->tip.chain, &record->previous) &&
           memcmp(log->tip.identity, identity, sizeof log->tip.identity) == 0;
}

tc_status tc_log_publish(tc_log *log, const uint8_t *identity, const tc_record_header *record,
                         tc_error *error)
{
    if (tc_clock_ms() >= log->trusted_until || !is_next(log, identity, record))
        TC_TRY(tc_log_look(log, error));
    if (!is_next(log, identity, record))
        return tc_fail(error, TC_ERR_CONFLICT,
                       "the stream does not end where this node's log does");

    const size_t length = TC_RECORD_OVERHEAD + record->length;
    const size_t most = tc_jetstream_part_bytes(log->jetstream);
    message_label label = {log->tip, 1, (uint32_t)((length + most - 1) / most)};
    for (size_t done = 0; done < length; done += most, label.part++) {
        if (label.part == label.parts) {
            label.tip.chain = tc_record_chain(record);
            memcpy(label.tip.run, record->run, sizeof label.tip.run);
        }
        TC_TRY(append(log, record->previous.position + 1, &label, (const uint8_t *)record + done,
                      length - done < most ? length - done : most, error));
    }
    return TC_OK;
}

tc_status tc_log_resume(tc_log *log, const tc_store_point *tip, tc_error *error)
{
    return append(log, tip->chain.position, &(message_label){.tip = *tip}, "", 0, error);
}

static tc_status fail_missing(uint64_t position, tc_error *error)
{
    return tc_fail(error, TC_ERR_NOT_FOUND, "the stream lacks record %" PRIu64, position);
}

static bool take_part(natsMsg *message, tc_buffer *record)
{
    if (message == NULL)
        return false;
    const size_t length = (size_t)natsMsg_GetDataLength(message);
    tc_buffer_put(record, natsMsg_GetData(message), length);
    return length > 0 && record->length <= TC_RECORD_OVERHEAD + TC_MAX_LOG_RECORD_BYTES;
}

/* Nothing is published at a position once a record is whole there, so that is the last attempt. */
tc_status tc_log_fetch(tc_log *log, uint64_t position, tc_buffer *record, tc_error *error)
{
    TC_SCOPED(tc_message_free) natsMsg *last = NULL;
    TC_TRY(tc_jetstream_get_last(log->jetstream, TC_LOG_STREAM, subject_of(log, position).text,
                                 &last, error));
    message_label label;
    if (!tc_message_get(last, LABEL_HEADER, &label, sizeof label) || label.parts == 0 ||
        label.part != label.parts || label.parts > natsMsg_GetSequence(last))
        return fail_missing(position, error);
    for (uint32_t back = label.parts - 1; back > 0; back--) {
        TC_SCOPED(tc_message_free) natsMsg *part = NULL;
        TC_TRY(tc_jetstream_get(log->jetstream, TC_LOG_STREAM, natsMsg_GetSequence(last) - back,
                                &part, error));
        if (!take_part(part, record))
            return fail_missing(position, error);
    }
    return take_part(last, record) ? TC_OK : fail_missing(position, error);
}

tc_status tc_log_trim(tc_log *log, uint64_t position, uint64_t *kept, tc_error *error)
{
    TC_SCOPED(tc_message_free) natsMsg *last = NULL;
    TC_TRY(tc_jetstream_get_last(log->jetstream, TC_LOG_STREAM, subject_of(log, position).text,
                                 &last, error));
    *kept = last == NULL ? 0 : natsMsg_GetSequence(last);
    if (*kept > log->extent.first &&
        !tc_jetstream_purge(log->jetstream, TC_LOG_STREAM, NULL, *kept))
        return tc_fail(error, TC_ERR_UNAVAILABLE, "cannot trim the stream");
    return TC_OK;
}
