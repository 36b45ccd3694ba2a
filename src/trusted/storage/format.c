#include "trusted/storage/format.h"

#include <string.h>

void tc_store_keys_derive(tc_store_keys *keys, const uint8_t identity[TC_STORE_IDENTITY_BYTES],
                          const uint8_t key[TC_KEY_BYTES])
{
    const struct {
        const char *purpose;
        uint8_t *key;
    } derived[] = {
        {"timeclave store check", keys->check},       {"timeclave store head", keys->head},
        {"timeclave store snapshot", keys->snapshot}, {"timeclave store record", keys->record},
        {"timeclave store mark", keys->mark},
    };
    memcpy(keys->owner, key, TC_KEY_BYTES);
    tc_mark_secret(keys->owner, TC_KEY_BYTES);
    for (size_t i = 0; i < TC_COUNT_OF(derived); i++)
        tc_derive_key(keys->owner, TC_KEY_BYTES, identity, TC_STORE_IDENTITY_BYTES,
                      derived[i].purpose, derived[i].key);
    tc_mark_secret(keys, sizeof *keys);
}

tc_store_header tc_header_make(const uint8_t identity[TC_STORE_IDENTITY_BYTES],
                               const tc_store_keys *keys, bool finished)
{
    tc_store_header header = {
        .magic = TC_STORE_MAGIC, .format = TC_STORE_FORMAT, .finished = finished};
    memcpy(header.identity, identity, TC_STORE_IDENTITY_BYTES);
    tc_mac_make(keys->check, &header, offsetof(tc_store_header, key_check), header.key_check);
    tc_sha256(&header, offsetof(tc_store_header, checksum), header.checksum);
    return header;
}

tc_status tc_header_check(const tc_store_header *header, const char *name, tc_error *error)
{
    if (memcmp(header->magic, TC_STORE_MAGIC, sizeof header->magic) != 0)
        return tc_fail(error, TC_ERR_DAMAGED, "%s is damaged, or is not TimeClave's", name);
    uint8_t checksum[TC_HASH_BYTES];
    tc_sha256(header, offsetof(tc_store_header, checksum), checksum);
    const bool intact = memcmp(checksum, header->checksum, sizeof checksum) == 0;
    if (header->format > TC_STORE_FORMAT)
        return tc_fail(
            error, TC_ERR_VERSION,
            "%s %shas format version %u, newer than this release's %u: upgrade TimeClave", name,
            intact ? "" : "is damaged, or ", header->format, TC_STORE_FORMAT);
    if (!intact || header->format == 0)
        return tc_fail(error, TC_ERR_DAMAGED, "%s is damaged: its checksum is wrong", name);
    return TC_OK;
}

bool tc_header_opens(const tc_store_header *header, const tc_store_keys *keys)
{
    return tc_mac_is_right(keys->check, header, offsetof(tc_store_header, key_check),
                           header->key_check);
}

void tc_head_sign(tc_store_head *head, const tc_store_keys *keys)
{
    tc_mac_make(keys->head, head, offsetof(tc_store_head, mac), head->mac);
}

bool tc_head_is_authentic(const tc_store_head *head, const tc_store_keys *keys)
{
    return tc_mac_is_right(keys->head, head, offsetof(tc_store_head, mac), head->mac);
}

bool tc_chain_equal(const tc_chain *one, const tc_chain *other)
{
    return memcmp(one, other, sizeof *one) == 0;
}

/* Each record has a key of its own, from its whole header, so the nonce can be zero. The salt is
 * fresh whatever the host has done to the files. */
void tc_record_seal(tc_record_header *record, const tc_store_keys *keys)
{
    uint8_t checksum[TC_HASH_BYTES];
    memcpy(record->magic, TC_RECORD_MAGIC, sizeof record->magic);
    tc_random_bytes(record->salt, sizeof record->salt);
    tc_sha256(record, offsetof(tc_record_header, checksum), checksum);
    memcpy(record->checksum, checksum, sizeof record->checksum);

    uint8_t key[TC_KEY_BYTES];
    tc_hmac_sha256(keys->record, record, sizeof *record, key);
    tc_seal(key, (tc_nonce){0}, (uint8_t *)(record + 1), record->length);
    tc_wipe(key, sizeof key);
}

bool tc_record_unseal(tc_record_header *record, const tc_store_keys *keys)
{
    uint8_t key[TC_KEY_BYTES];
    tc_hmac_sha256(keys->record, record, sizeof *record, key);
    const bool authentic = tc_unseal(key, (tc_nonce){0}, (uint8_t *)(record + 1), record->length);
    tc_wipe(key, sizeof key);
    return authentic;
}

bool tc_record_header_is_sound(const tc_record_header *header)
{
    uint8_t checksum[TC_HASH_BYTES];
    tc_sha256(header, offsetof(tc_record_header, checksum), checksum);
    return memcmp(header->magic, TC_RECORD_MAGIC, sizeof header->magic) == 0 &&
           memcmp(header->checksum, checksum, sizeof header->checksum) == 0 &&
           header->length <= TC_MAX_LOG_RECORD_BYTES;
}

bool tc_record_is_whole(const tc_record_header *record, size_t length)
{
    return length >= TC_RECORD_OVERHEAD && tc_record_header_is_sound(record) &&
           record->length == length - TC_RECORD_OVERHEAD;
}

tc_chain tc_record_chain(const tc_record_header *record)
{
    uint8_t linked[TC_RECORD_OVERHEAD];
    memcpy(linked, record, sizeof *record);
    memcpy(linked + sizeof *record, (const uint8_t *)(record + 1) + record->length, TC_TAG_BYTES);
    tc_chain chain = {.position = record->previous.position + 1};
    tc_sha256(linked, sizeof linked, chain.link);
    return chain;
}
