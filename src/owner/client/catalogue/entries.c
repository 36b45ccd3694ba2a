#include "owner/client/catalogue/entries.h"

#include "owner/client/databases.h"
#include "owner/support/text.h"

#include <string.h>

#define ENTRY_VERSION 1

/* The name follows, then the detail, then zeros up to the next granule. */
typedef struct {
    uint8_t tag; /* 0 in a blank granule */
    uint8_t version;
    uint8_t type;
    uint8_t kind;
    uint16_t offset;
    uint16_t run;
    uint32_t name_length;
    uint32_t detail_length;
} entry_header;

static uint32_t hash_name(const char *name, size_t length)
{
    uint8_t hash[TC_HASH_BYTES];
    tc_sha256(name, length, hash);
    uint32_t id;
    memcpy(&id, hash, sizeof id);
    return id == 0 ? 1 : id;
}

/* Every request asks for one database's several times. */
uint32_t tc_database_id(const char *path)
{
    static _Thread_local struct {
        char name[TC_MAX_DATABASE_NAME_BYTES];
        size_t length;
        uint32_t id;
    } last;
    const size_t length = tc_path_database_length(path);
    if (length > sizeof last.name)
        return hash_name(path, length);
    if (last.id == 0 || last.length != length || memcmp(last.name, path, length) != 0) {
        last.id = hash_name(path, length);
        last.length = length;
        memcpy(last.name, path, length);
    }
    return last.id;
}

tc_voucher tc_voucher_for(uint32_t database, const tc_entry *definition)
{
    TC_SCOPED(tc_buffer_free) tc_buffer bytes = {0};
    tc_buffer_put_u32(&bytes, database);
    tc_buffer_put(&bytes, definition->name, definition->name_length);
    tc_buffer_put(&bytes, definition->detail, definition->detail_length);
    tc_voucher voucher;
    tc_sha256(bytes.bytes, bytes.length, voucher.hash);
    return voucher;
}

tc_reservation tc_reservation_for(const char *name)
{
    tc_reservation reservation;
    tc_random_bytes(reservation.salt, sizeof reservation.salt);
    tc_hmac_sha256(reservation.salt, name, strlen(name), reservation.mac);
    return reservation;
}

bool tc_reservation_is_for(const tc_reservation *reservation, const char *name)
{
    uint8_t mac[TC_HASH_BYTES];
    tc_hmac_sha256(reservation->salt, name, strlen(name), mac);
    return memcmp(mac, reservation->mac, sizeof mac) == 0;
}

static const char *after(const char *text)
{
    return text + strlen(text) + 1;
}

const char *tc_series_name_field(const char *name, size_t length)
{
    return (const char *)memrchr(name, '\0', length - 1) + 1;
}

static tc_status check_texts(const char *what, const char *texts, size_t length, size_t limit,
                             tc_error *error)
{
    if (length == 0 || texts[length - 1] != '\0')
        return tc_fail(error, TC_ERR_INPUT, "%s has no end", what);
    if (length - 1 > limit)
        return tc_fail(error, TC_ERR_LIMIT, "%s '%s' is longer than the limit of %zu bytes", what,
                       tc_excerpt_of_name(texts).text, limit);
    const size_t valid = tc_utf8_valid_length(texts, length);
    if (valid < length) {
        const char *before = memrchr(texts, '\0', valid);
        return tc_fail(error, TC_ERR_INPUT, "'%s' in %s is not UTF-8",
                       tc_excerpt_of_name(before != NULL ? before + 1 : texts).text, what);
    }
    return TC_OK;
}

static tc_status check_word(const char *what, const tc_entry *entry, size_t limit, tc_error *error)
{
    TC_TRY(check_texts(what, entry->name, entry->name_length, limit, error));
    if (entry->name[0] == '\0' || strlen(entry->name) != entry->name_length - 1)
        return tc_fail(error, TC_ERR_INPUT, "%s is empty", what);
    return TC_OK;
}

static tc_status check_series_name(const char *name, size_t length, tc_error *error)
{
    TC_TRY(check_texts("the name of series", name, length, TC_MAX_SERIES_NAME_BYTES, error));
    if (name[0] == '\0')
        return tc_fail(error, TC_ERR_INPUT, "a measurement has no name");
    if (strlen(name) == length - 1 || name[length - 2] == '\0')
        return tc_fail(error, TC_ERR_INPUT, "a field of '%s' has no name",
                       tc_excerpt_of_name(name).text);
    const char *field = tc_series_name_field(name, length);
    const char *previous = "";
    for (const char *key = after(name); key < field; key = after(after(key))) {
        if (strcmp(previous, key) >= 0 || after(key) == field || *after(key) == '\0')
            return tc_fail(error, TC_ERR_INPUT, "tag '%s' is empty, repeated or out of order",
                           tc_excerpt_of_name(key).text);
        previous = key;
    }
    return TC_OK;
}

tc_status tc_entry_check(const tc_entry *entry, tc_error *error)
{
    switch (entry->tag) {
    case TC_ENTRY_DATABASE:
        return check_word("the database name", entry, TC_MAX_DATABASE_NAME_BYTES, error);
    case TC_ENTRY_SERIES:
        return check_series_name(entry->name, entry->name_length, error);
    case TC_ENTRY_NOTE:
        TC_TRY(check_word("the note's key", entry, TC_MAX_NOTE_KEY_BYTES, error));
        return check_texts("the note", entry->detail, entry->detail_length, TC_MAX_NOTE_BYTES,
                           error);
    case TC_ENTRY_POLICY:
        return check_word("the retention policy's name", entry, TC_MAX_DATABASE_NAME_BYTES, error);
    case TC_ENTRY_DEFINITION:
        TC_TRY(check_word("the definition's key", entry, TC_MAX_NOTE_KEY_BYTES, error));
        if (entry->detail_length > TC_MAX_NOTE_BYTES)
            return tc_fail(error, TC_ERR_LIMIT,
                           "the database's definitions would pass the limit of %d bytes",
                           TC_MAX_NOTE_BYTES);
        if (entry->detail_length <= TC_DEFINITION_SALT_DIGITS)
            return tc_fail(error, TC_ERR_INPUT, "the definition has no salt");
        return check_texts("the definition", entry->detail, entry->detail_length, TC_MAX_NOTE_BYTES,
                           error);
    case TC_ENTRY_VOUCHER:
        if (entry->detail_length != sizeof(tc_voucher))
            return tc_fail(error, TC_ERR_INPUT, "the voucher is not a hash");
        return TC_OK;
    case TC_ENTRY_RESERVATION:
        if (entry->detail_length != sizeof(tc_reservation))
            return tc_fail(error, TC_ERR_INPUT, "the reservation is not a salt and a hash");
        return TC_OK;
    }
    return tc_fail(error, TC_ERR_VERSION, "unknown kind of catalogue entry");
}

size_t tc_entry_bytes(const tc_entry *entry)
{
    const size_t bytes = sizeof(entry_header) + (size_t)entry->name_length + entry->detail_length;
    return (bytes + TC_GRANULE_BYTES - 1) / TC_GRANULE_BYTES * TC_GRANULE_BYTES;
}

void tc_entry_put(tc_buffer *content, const tc_entry *entry)
{
    const size_t end = content->length + tc_entry_bytes(entry);
    const entry_header header = {
        .tag = (uint8_t)entry->tag,
        .version = ENTRY_VERSION,
        .type = (uint8_t)entry->type,
        .kind = (uint8_t)entry->kind,
        .offset = (uint16_t)entry->offset,
        .run = (uint16_t)entry->run,
        .name_length = entry->name_length,
        .detail_length = entry->detail_length,
    };
    tc_buffer_put(content, &header, sizeof header);
    tc_buffer_put(content, entry->name, entry->name_length);
    tc_buffer_put(content, entry->detail, entry->detail_length);
    tc_buffer_put_zeros(content, end - content->length);
}

/* The name is padded with NULs, so that the entries inside begin at a granule. */
void tc_entries_put_in_policy(tc_buffer *content, const char *policy, const tc_buffer *entries)
{
    char name[TC_POLICY_ENTRY_BYTES] = {0};
    tc_entry entry = {.tag = TC_ENTRY_POLICY, .name = name};
    entry.name_length = (uint32_t)strnlen(policy, TC_MAX_DATABASE_NAME_BYTES) + 1;
    memcpy(name, policy, entry.name_length - 1);
    entry.name_length = (uint32_t)(tc_entry_bytes(&entry) - sizeof(entry_header));
    entry.detail = entries->bytes;
    entry.detail_length = (uint32_t)entries->length;
    tc_entry_put(content, &entry);
}

static void step_inside(tc_entry *policy)
{
    policy->detail_length = 0;
    policy->length = tc_entry_bytes(policy);
    const size_t length = strnlen(policy->name, policy->name_length);
    policy->name_length = (uint32_t)length + (length < policy->name_length);
}

/* Runs rise within a block and stay inside it, so no two names share a number. */
static bool agrees_with_header(tc_entry_reader *reader, const tc_entry *entry)
{
    const tc_block_header *block = reader->block;
    if (entry->tag == TC_ENTRY_DATABASE)
        return tc_database_id(entry->name) == block->database;
    if (entry->tag == TC_ENTRY_POLICY)
        return entry->start == 0;
    if (entry->tag != TC_ENTRY_SERIES)
        return true;
    if (block->database == 0 || entry->run == 0 || entry->offset < reader->next_offset ||
        entry->offset + entry->run > block->count)
        return false;
    reader->next_offset = entry->offset + entry->run;
    return true;
}

bool tc_entry_next(tc_entry_reader *reader, tc_entry *entry)
{
    const char *content = (const char *)(reader->block + 1);
    const size_t end = (size_t)reader->block->slots * TC_SLOT_BYTES;
    while (reader->at < end) {
        entry_header header;
        memcpy(&header, content + reader->at, sizeof header);
        *entry = (tc_entry){
            .tag = (tc_entry_tag)header.tag,
            .name = content + reader->at + sizeof header,
            .name_length = header.name_length,
            .detail_length = header.detail_length,
            .offset = header.offset,
            .run = header.run,
            .type = (tc_field_type)header.type,
            .kind = (tc_kind)header.kind,
            .start = reader->at,
        };
        entry->length = tc_entry_bytes(entry);
        if (entry->length > end - reader->at)
            return false;
        entry->detail = entry->name + entry->name_length;
        const size_t whole = entry->length;
        if (entry->tag == TC_ENTRY_POLICY)
            step_inside(entry);
        tc_error ignored;
        const bool is_sound = header.version == ENTRY_VERSION &&
                              tc_entry_check(entry, &ignored) == TC_OK &&
                              agrees_with_header(reader, entry);
        reader->at += is_sound ? entry->length : whole;
        if (is_sound)
            return true;
    }
    return false;
}
