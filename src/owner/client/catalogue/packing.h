/* The names, written anew as few blocks of one size. */
#ifndef TC_CLIENT_PACKING_H
#define TC_CLIENT_PACKING_H

#include "owner/client/catalogue/names.h"

typedef struct {
    tc_buffer blocks; /* each a header and its content */
    uint32_t slots;   /* of each */
    uint32_t count;
    uint32_t head_count; /* the first so many hold all the entries that are not series */
} tc_packed_names;

/* A client that reads these blocks gets the same names with the same numbers. No block's range of
 * numbers takes in a series of another database, since dropping a database drops its ranges. */
tc_packed_names tc_names_pack(const tc_names *names);
void tc_packed_names_free(tc_packed_names *packed);

/* For each number up to TC_MAX_SERIES, the id of the database whose name has it, or 0. Free it. */
uint32_t *tc_names_owners(const tc_names *names);

#endif
