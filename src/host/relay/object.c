#include "host/relay/object.h"

#include "common/base/memory.h"
#include "owner/support/hex.h"

#include <jansson.h>
#include <openssl/evp.h>
#include <string.h>

#define NAME "snapshot"
#define NAME_IN_BASE64 "c25hcHNob3Q="
#define LABEL_HEADER "Timeclave-Snapshot-1"

/* Repeats what the relay needs of the JSON. */
typedef struct {
    tc_store_point point;
    uint8_t id[(TC_OBJECT_ID_BYTES - 1) / 2];
} object_label;

static tc_subject meta_subject(const tc_jetstream *jetstream)
{
    return tc_subject_in(jetstream, TC_SNAPSHOT_STREAM, "M." NAME_IN_BASE64);
}

static tc_subject chunk_subject(const tc_jetstream *jetstream, const tc_object *object)
{
    return tc_subject_in(jetstream, TC_SNAPSHOT_STREAM, "C.%s", object->id);
}

tc_status tc_object_find(tc_jetstream *jetstream, tc_object *object, tc_error *error)
{
    TC_SCOPED(tc_message_free) natsMsg *meta = NULL;
    TC_TRY(tc_jetstream_get_last(jetstream, TC_SNAPSHOT_STREAM, meta_subject(jetstream).text, &meta,
                                 error));
    object_label label = {0};
    *object = (tc_object){.sequence = meta == NULL ? 0 : natsMsg_GetSequence(meta),
                          .is_present = tc_message_get(meta, LABEL_HEADER, &label, sizeof label)};
    object->point = label.point;
    tc_hex_encode(label.id, sizeof label.id, object->id);
    return TC_OK;
}

static void forget(tc_upload *upload)
{
    EVP_MD_CTX_free(upload->digest);
    *upload = (tc_upload){0};
}

void tc_upload_abandon(tc_upload *upload)
{
    if (upload->chunks > 0)
        (void)tc_jetstream_purge(upload->jetstream, TC_SNAPSHOT_STREAM,
                                 chunk_subject(upload->jetstream, &upload->object).text, 0);
    forget(upload);
}

tc_status tc_upload_begin(tc_upload *upload, tc_jetstream *jetstream, const tc_store_point *point,
                          tc_error *error)
{
    tc_upload_abandon(upload);
    tc_stream_extent extent;
    tc_object present;
    TC_TRY(tc_jetstream_measure(jetstream, TC_SNAPSHOT_STREAM, &extent, error));
    TC_TRY(tc_object_find(jetstream, &present, error));
    if (present.is_present &&
        (present.point.chain.position > point->chain.position ||
         memcmp(present.point.identity, point->identity, sizeof point->identity) != 0))
        return tc_fail(error, TC_ERR_CONFLICT,
                       "the stream's snapshot is newer, or another store's");

    *upload =
        (tc_upload){jetstream, present.sequence, {.point = *point}, .digest = EVP_MD_CTX_new()};
    if (upload->digest == NULL || EVP_DigestInit(upload->digest, EVP_sha256()) != 1)
        tc_panic("SHA-256 failed");
    object_label label;
    tc_random_bytes(label.id, sizeof label.id);
    tc_hex_encode(label.id, sizeof label.id, upload->object.id);
    return TC_OK;
}

static tc_status require_upload(const tc_upload *upload, tc_error *error)
{
    return upload->jetstream != NULL ? TC_OK
                                     : tc_fail(error, TC_ERR_UNAVAILABLE, "no upload is under way");
}

tc_status tc_upload_put(tc_upload *upload, const uint8_t *bytes, size_t length, tc_error *error)
{
    TC_TRY(require_upload(upload, error));
    const tc_subject subject = chunk_subject(upload->jetstream, &upload->object);
    const size_t most = tc_jetstream_part_bytes(upload->jetstream);
    for (size_t done = 0; done < length; done += most) {
        TC_SCOPED(tc_message_free)
        natsMsg *chunk = tc_message_create(subject.text, bytes + done,
                                           length - done < most ? length - done : most);
        uint64_t sequence = 0;
        if (tc_jetstream_put(upload->jetstream, chunk, (jsPubOptions){0}, &sequence, error) !=
            TC_OK) {
            tc_upload_abandon(upload);
            return error->status;
        }
        if (upload->chunks++ == 0)
            upload->first_sequence = sequence;
    }
    upload->bytes += length;
    (void)EVP_DigestUpdate(upload->digest, bytes, length);
    return TC_OK;
}

static char *describe(const tc_upload *upload)
{
    uint8_t hash[TC_HASH_BYTES];
    char digest[64] = "SHA-256=";
    (void)EVP_DigestFinal(upload->digest, hash, NULL);
    (void)EVP_EncodeBlock((uint8_t *)digest + strlen(digest), hash, sizeof hash);
    for (char *digit = digest; (digit = strpbrk(digit, "+/")) != NULL;)
        *digit = *digit == '+' ? '-' : '_';
    /* Readers take the time from the message itself. */
    json_t *meta = json_pack("{ss ss ss sI sI ss ss}", "name", NAME, "bucket",
                             upload->jetstream->options.stream, "nuid", upload->object.id, "size",
                             (json_int_t)upload->bytes, "chunks", (json_int_t)upload->chunks,
                             "digest", digest, "mtime", "0001-01-01T00:00:00Z");
    char *text = json_dumps(meta, JSON_COMPACT);
    json_decref(meta);
    if (text == NULL)
        tc_panic("out of memory");
    return text;
}

tc_status tc_upload_end(tc_upload *upload, tc_error *error)
{
    TC_TRY(require_upload(upload, error));
    tc_jetstream *jetstream = upload->jetstream;
    TC_SCOPED(tc_free_pointer) char *text = describe(upload);
    TC_SCOPED(tc_message_free)
    natsMsg *meta = tc_message_create(meta_subject(jetstream).text, text, strlen(text));
    object_label label = {.point = upload->object.point};
    (void)!tc_hex_decode(upload->object.id, 2 * sizeof label.id, label.id, sizeof label.id);
    tc_message_set(meta, LABEL_HEADER, &label, sizeof label);
    (void)natsMsgHeader_Set(meta, JSMsgRollup, JSMsgRollupSubject);

    const jsPubOptions unchanged = {.ExpectLastSubjectSeq = upload->replaces,
                                    .ExpectNoMessage = upload->replaces == 0};
    uint64_t sequence = 0;
    const tc_status status = tc_jetstream_put(jetstream, meta, unchanged, &sequence, error);
    if (status == TC_OK)
        (void)tc_jetstream_purge(jetstream, TC_SNAPSHOT_STREAM, NULL, upload->first_sequence);
    /* After any other failure the object may be in use. */
    if (status == TC_ERR_CONFLICT)
        tc_upload_abandon(upload);
    forget(upload);
    return status;
}

tc_status tc_download_begin(tc_download *download, tc_jetstream *jetstream, tc_error *error)
{
    tc_stream_extent extent;
    TC_TRY(tc_jetstream_measure(jetstream, TC_SNAPSHOT_STREAM, &extent, error));
    TC_TRY(tc_object_find(jetstream, &download->object, error));
    download->next_sequence = extent.first > 0 ? extent.first : 1;
    return download->object.is_present
               ? TC_OK
               : tc_fail(error, TC_ERR_DAMAGED, "the stream has no snapshot");
}

/* The enclave notices a chunk that is missing. */
tc_status tc_download_next(tc_download *download, tc_jetstream *jetstream, tc_buffer *chunk,
                           tc_error *error)
{
    const tc_subject subject = chunk_subject(jetstream, &download->object);
    while (chunk->length == 0 && download->next_sequence < download->object.sequence) {
        TC_SCOPED(tc_message_free) natsMsg *message = NULL;
        TC_TRY(tc_jetstream_get(jetstream, TC_SNAPSHOT_STREAM, download->next_sequence, &message,
                                error));
        download->next_sequence++;
        if (message != NULL && strcmp(natsMsg_GetSubject(message), subject.text) == 0)
            tc_buffer_put(chunk, natsMsg_GetData(message), (size_t)natsMsg_GetDataLength(message));
    }
    return TC_OK;
}
