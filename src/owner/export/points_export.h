/* The part of an export that reads and spells points. */
#ifndef TC_EXPORT_POINTS_EXPORT_H
#define TC_EXPORT_POINTS_EXPORT_H

#include "owner/client/interner.h"
#include "owner/export/export.h"
#include "owner/export/series_set.h"

/* `tag_keys` are those of all the series, each with its NUL. */
TC_MUST_USE tc_status tc_export_points(const tc_export_request *request, tc_series_set *set,
                                       const tc_interner *tag_keys, uint64_t *flags,
                                       tc_error *error);

#endif
