/* The probe's checks. Each runs in an empty directory, and ends the process if it fails. */
#ifndef TC_CHECKS_PROBE_H
#define TC_CHECKS_PROBE_H

#include "common/base/status.h"

#define TAINTED_SECRET 1

_Noreturn void probe_fail(const char *format, ...) TC_PRINTF(1);

/* Each takes the name of a workload, or of one of its own cases. */
void check_taint(const char *name);
void check_trace(const char *name);
void check_transcript(const char *name);
void check_positions(const char *name);
void check_distribution(const char *name);
void check_overflow(const char *name);

#endif
