/* Readies a batch for the store's names: decides which records are taken, and gives their columns
 * series, adding the names that are missing. */
#ifndef TC_CLIENT_COLUMNS_H
#define TC_CLIENT_COLUMNS_H

#include "owner/client/state.h"
#include "owner/client/write/batch.h"

/* Sets each record's outcome, and each column's series, which is NULL if nothing of it is taken.
 * Describes the first conflict in `report`, unless that has one. */
TC_MUST_USE tc_status tc_number_columns(tc_client *client, const tc_database_names *database,
                                        tc_batch *batch, tc_write_report *report, tc_error *error);

#endif
