/* The names that a client may see, indexed. Every client builds the same index from the same
 * blocks: the first entry for a name wins, and so does a field's first type. */
#ifndef TC_CLIENT_NAMES_H
#define TC_CLIENT_NAMES_H

#include "owner/client/catalogue/entries.h"
#include "owner/client/databases.h"
#include "owner/client/interner.h"

/* An interner with a pointer for each string. */
typedef struct {
    tc_interner keys;
    void **values;
    size_t capacity;
} tc_name_map;

/* A tc_database points to one of these. That of `autogen` also stands for the whole database. */
typedef struct {
    tc_database listed;
    uint32_t id;
    struct tc_measurement_names **measurements;
    size_t measurement_capacity;
    tc_name_map series;   /* by whole name */
    tc_name_map fields;   /* each field's first series, by tc_field_key */
    tc_name_map sketches; /* each field's first, by tc_field_key and the type */
    tc_name_map notes;
    /* The whole database's: */
    tc_name_map others; /* policies that are or were, by name */
    tc_name_map definitions;
    tc_retention_policy *policies; /* those that are defined, and then any other that has series */
    size_t policy_count;
    size_t policy_capacity;
} tc_database_names;

/* Starts as {0}. */
typedef struct {
    tc_catalogue_version version;
    uint64_t slot_count;      /* of all blocks: public, and no series has a higher number */
    uint32_t next_number;     /* above that of every series known */
    tc_name_map databases;    /* by id */
    tc_name_map reservations; /* by id */
    tc_name_map notes;
    tc_voucher voucher; /* in the last block, or zeros */
    uint64_t definitions_made;
    tc_buffer scratch;
} tc_names;

/* Leaves it empty, and usable. */
void tc_names_free(tc_names *names);
/* Adds the next block, whose content lies after its header. */
void tc_names_add_block(tc_names *names, const tc_block_header *block);

/* These return NULL for what is absent. */
const tc_database_names *tc_names_database_by_id(const tc_names *names, uint32_t id);
const tc_reservation *tc_names_reservation(const tc_names *names, uint32_t id);
const tc_database_names *tc_names_database(const tc_names *names, const char *path);
/* Whichever policy the path names. */
const tc_database_names *tc_names_autogen(const tc_names *names, const char *path);
/* The policy that a block's entries belong to. */
const tc_database_names *tc_names_block_owner(const tc_names *names, const tc_block_header *block);
const char *tc_names_definition(const tc_database_names *autogen, const char *key);
const tc_series *tc_names_series(const tc_database_names *database, const char *name,
                                 size_t length);
const tc_series *tc_names_field(const tc_database_names *database, const tc_buffer *field_key);
const tc_series_sketch *tc_names_field_sketch(const tc_database_names *database, const char *name,
                                              size_t length, tc_sketch_type type,
                                              tc_buffer *scratch);
const char *tc_names_note(const tc_names *names, const char *database, const char *key);

/* Replaces `key` with the measurement and the field of a series' name. */
void tc_field_key(const char *name, size_t length, tc_buffer *key);

uint32_t tc_series_database_id(const tc_series *series);

#endif
