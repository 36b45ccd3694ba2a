/* The structures in a store's files, little-endian, as they lie in memory. See docs/storage.md. */
#ifndef TC_STORAGE_FORMAT_H
#define TC_STORAGE_FORMAT_H

#include "trusted/storage/seal.h"

#define TC_STORE_FORMAT 1
#define TC_STORE_MAGIC "TimeClav"
#define TC_SNAPSHOT_MAGIC "TCsnap\r\n"
#define TC_RECORD_MAGIC "TCr\n"
#define TC_SALT_BYTES 16
#define TC_CHUNK_BYTES ((size_t)256 << 10)
#define TC_LAST_CHUNK ((uint32_t)1 << 31)

typedef struct {
    char magic[8];
    uint32_t format;
    uint32_t finished; /* 0 while the store is being made */
    uint8_t identity[TC_STORE_IDENTITY_BYTES];
    uint8_t key_check[TC_HASH_BYTES];
    uint8_t checksum[TC_HASH_BYTES];
} tc_store_header;

/* The end of a chain of records. */
typedef struct {
    uint64_t position;
    uint8_t link[TC_HASH_BYTES]; /* the hash of that record's header and tag; zeros at 0 */
} tc_chain;

/* Names the snapshot in use, and a length that the log is known to have reached. */
typedef struct {
    uint64_t generation; /* its last bit chooses the pair of files */
    uint64_t snapshot_bytes;
    uint8_t snapshot_salt[TC_SALT_BYTES];
    uint64_t log_bytes;
    tc_chain chain; /* after `log_bytes` */
    uint8_t mac[TC_HASH_BYTES];
} tc_store_head;

/* Of the writer that opened the store last. */
typedef struct {
    uint8_t id[TC_SALT_BYTES];
    uint8_t mac[TC_HASH_BYTES];
} tc_writer_claim;

typedef struct {
    char magic[8];
    uint8_t salt[TC_SALT_BYTES];
    tc_chain chain;
} tc_snapshot_header;

/* Starts a snapshot's plaintext. The settings follow, then the runs, then the state. */
typedef struct {
    uint32_t settings_length;
    uint32_t has_state;
    uint64_t run_count;
} tc_snapshot_contents;

/* The records that one writer appended without a break. */
typedef struct {
    uint64_t first_position;
    uint8_t id[TC_SALT_BYTES];
} tc_run;

/* The ciphertext follows, then the tag. */
typedef struct {
    char magic[4];
    uint32_t type;
    uint64_t length;
    tc_chain previous;
    uint8_t run[TC_SALT_BYTES];
    uint8_t salt[TC_SALT_BYTES];
    uint8_t checksum[8];
} tc_record_header;

#define TC_RECORD_OVERHEAD (sizeof(tc_record_header) + TC_TAG_BYTES)

_Static_assert(sizeof(tc_store_header) == 96 && sizeof(tc_store_head) == 112 &&
                   sizeof(tc_snapshot_header) == 64 && sizeof(tc_snapshot_contents) == 16 &&
                   sizeof(tc_run) == 24 && sizeof(tc_record_header) == 96,
               "the format is fixed");

/* All secret. */
typedef struct {
    uint8_t owner[TC_KEY_BYTES]; /* the others derive from it */
    uint8_t check[TC_KEY_BYTES];
    uint8_t head[TC_KEY_BYTES];
    uint8_t snapshot[TC_KEY_BYTES];
    uint8_t record[TC_KEY_BYTES];
    uint8_t mark[TC_KEY_BYTES];
} tc_store_keys;

void tc_store_keys_derive(tc_store_keys *keys, const uint8_t identity[TC_STORE_IDENTITY_BYTES],
                          const uint8_t key[TC_KEY_BYTES]);

tc_store_header tc_header_make(const uint8_t identity[TC_STORE_IDENTITY_BYTES],
                               const tc_store_keys *keys, bool finished);
/* `name` is for the message. */
TC_MUST_USE tc_status tc_header_check(const tc_store_header *header, const char *name,
                                      tc_error *error);
TC_MUST_USE bool tc_header_opens(const tc_store_header *header, const tc_store_keys *keys);

void tc_head_sign(tc_store_head *head, const tc_store_keys *keys);
TC_MUST_USE bool tc_head_is_authentic(const tc_store_head *head, const tc_store_keys *keys);

bool tc_chain_equal(const tc_chain *one, const tc_chain *other);

/* Completes a header that has its type, length, chain and run, and seals the contents after it. */
void tc_record_seal(tc_record_header *record, const tc_store_keys *keys);
/* Decrypts the contents in place. */
TC_MUST_USE bool tc_record_unseal(tc_record_header *record, const tc_store_keys *keys);

/* These need no key, and so prove nothing. The last reads the whole record. */
bool tc_record_header_is_sound(const tc_record_header *header);
bool tc_record_is_whole(const tc_record_header *record, size_t length);
tc_chain tc_record_chain(const tc_record_header *record);

#endif
