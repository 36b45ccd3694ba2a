/* What the command line calls the TC_AGGREGATE bits. */
#ifndef TC_CLI_AGGREGATE_NAMES_H
#define TC_CLI_AGGREGATE_NAMES_H

#include "common/summary/settings.h"

static const struct {
    const char *name;
    uint32_t bits;
} tc_aggregate_names[] = {
    {"count", 0},
    {"sum", TC_AGGREGATE_SUM},
    {"mean", TC_AGGREGATE_SUM},
    {"variance", TC_AGGREGATE_VARIANCE},
    {"stddev", TC_AGGREGATE_VARIANCE},
    {"min", TC_AGGREGATE_MIN},
    {"max", TC_AGGREGATE_MAX},
    {"spread", TC_AGGREGATE_MIN | TC_AGGREGATE_MAX},
    {"first", TC_AGGREGATE_FIRST},
    {"last", TC_AGGREGATE_LAST},
    {"times", TC_AGGREGATE_TIMES},
};

#endif
