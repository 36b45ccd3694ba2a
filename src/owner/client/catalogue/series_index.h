/* What lets a statement be planned without a pass over all of a measurement's series. It catches up
 * with new series when it is asked, and holds only the tags that have been asked about. */
#ifndef TC_CLIENT_SERIES_INDEX_H
#define TC_CLIENT_SERIES_INDEX_H

#include "owner/client/client.h"

tc_series_index *tc_series_index_create(void);
void tc_series_index_destroy(tc_series_index *index);

/* Some of its series, which between them have every field and every tag key. They last until the
 * names change. */
const tc_series *const *tc_measurement_samples(const tc_measurement *measurement, size_t *count);

/* Counts the series that have this tag, in a measurement with an index. Also gives their places in
 * its list, in no order, unless `places` is NULL. */
size_t tc_measurement_find_tagged(const tc_measurement *measurement, tc_tag tag, uint32_t *places);

#endif
