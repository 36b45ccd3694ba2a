/* Finding databases, measurements, tags and fields among the client's names. */
#ifndef TC_INFLUXQL_NAMES_H
#define TC_INFLUXQL_NAMES_H

#include "owner/client/databases.h"
#include "owner/influxql/run.h"

typedef QL_LIST(const tc_measurement *) ql_measurements;

/* `name` is NULL for the query's database. Refreshes the names before it says that one is missing,
 * with TC_ERR_NOT_FOUND. */
TC_MUST_USE tc_status ql_find_policies(ql_run *run, const char *name,
                                       const tc_retention_policy **policies, size_t *count);
/* The policy that a source means, or NULL. */
const tc_retention_policy *ql_policy_of(const ql_run *run, const ql_source *source,
                                        const tc_retention_policy *policies, size_t count);
/* Sets the error to why there is none, with TC_ERR_NOT_FOUND. */
void ql_tell_missing_policy(const ql_run *run, const ql_source *source, tc_error *error);
/* Those that a statement's sources match, or all if it has none; sorted by name, each once. As in
 * InfluxDB, statements about series and tags span the database's policies: their measurements of
 * one name are merged. */
TC_MUST_USE tc_status ql_find_measurements(ql_run *run, const ql_statement *statement,
                                           ql_measurements *measurements);

/* Whether a name or a wildcard stands for `name`. */
bool ql_stands_for(ql_run *run, const ql_expression *selector, const char *name);

/* A missing tag is empty. */
const char *ql_tag_value(const tc_tag *tags, size_t count, const char *key);

/* Sets of names, kept sorted. */
void ql_names_add(ql_run *run, ql_names *set, const char *name);
/* Gives the place that it has, or would have. */
bool ql_names_find(const ql_names *set, const char *name, size_t *place);
bool ql_names_have(const ql_names *set, const char *name);
void ql_add_tag_keys(ql_run *run, ql_names *set, const tc_series *series);

#endif
