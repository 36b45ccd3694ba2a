#ifndef TC_CODEC_RECORD_SINK_H
#define TC_CODEC_RECORD_SINK_H

#include "common/base/status.h"
#include "owner/client/record.h"

/* The record lasts for the call. A failure ends the parsing. */
typedef tc_status (*tc_record_sink)(void *context, const tc_record *record, tc_error *error);

#endif
