/* What one query may ask for. docs/limits.md states each. */
#ifndef TC_INFLUXQL_LIMITS_H
#define TC_INFLUXQL_LIMITS_H

#define QL_MAX_STATEMENTS 1000u
#define QL_MAX_NAME_BYTES 4096u
#define QL_MAX_DEPTH 200u
#define QL_MAX_SUBQUERIES 64u
#define QL_MAX_PATTERNS 1000u
#define QL_MAX_TERMS 8192u
#define QL_MAX_GROUP_TAGS 1024u
#define QL_MAX_SERIES (1u << 17)
#define QL_MAX_WINDOWS (1u << 20)
#define QL_MAX_WINDOWS_READ (1u << 23)
#define QL_MAX_VALUES (1u << 24)
#define QL_MAX_MATCH_STEPS (1u << 28)
#define QL_FREE_ROW_STEPS (1u << 17)
#define QL_MAX_HELD_BYTES (1u << 29)

#endif
