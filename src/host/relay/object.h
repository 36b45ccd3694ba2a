/* A shard's snapshot: the one object, "snapshot", of a JetStream object store. libnats 3.4 has no
 * calls for those, so this follows their layout: chunks, then a message of JSON that names them. */
#ifndef TC_RELAY_OBJECT_H
#define TC_RELAY_OBJECT_H

#include "host/relay/jetstream.h"

#include <openssl/types.h>

#define TC_OBJECT_ID_BYTES 33

typedef struct {
    uint64_t sequence; /* of the message that names it; 0 if there is none */
    bool is_present;
    tc_store_point point;
    char id[TC_OBJECT_ID_BYTES];
} tc_object;

TC_MUST_USE tc_status tc_object_find(tc_jetstream *jetstream, tc_object *object, tc_error *error);

/* Starts as {0}. */
typedef struct {
    tc_jetstream *jetstream; /* NULL unless an upload is under way */
    uint64_t replaces;
    tc_object object;
    uint64_t first_sequence;
    uint64_t bytes;
    uint64_t chunks;
    EVP_MD_CTX *digest;
} tc_upload;

/* This and the last give TC_ERR_CONFLICT rather than replace a newer object, or another store's. */
TC_MUST_USE tc_status tc_upload_begin(tc_upload *upload, tc_jetstream *jetstream,
                                      const tc_store_point *point, tc_error *error);
TC_MUST_USE tc_status tc_upload_put(tc_upload *upload, const uint8_t *bytes, size_t length,
                                    tc_error *error);
TC_MUST_USE tc_status tc_upload_end(tc_upload *upload, tc_error *error);
/* Removes the chunks of an upload that is under way. */
void tc_upload_abandon(tc_upload *upload);

/* Starts as {0}. */
typedef struct {
    tc_object object;
    uint64_t next_sequence;
} tc_download;

TC_MUST_USE tc_status tc_download_begin(tc_download *download, tc_jetstream *jetstream,
                                        tc_error *error);
/* Appends the next chunk, or nothing at the end. */
TC_MUST_USE tc_status tc_download_next(tc_download *download, tc_jetstream *jetstream,
                                       tc_buffer *chunk, tc_error *error);

#endif
