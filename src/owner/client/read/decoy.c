#include "owner/client/read/decoy.h"

#include "common/base/size_class.h"

#include <sys/param.h>

/* A window's edges may open two pages, and a class pays for a page with four of its windows. */
#define CLASS_PER_WINDOW 8

_Static_assert(TC_MAX_WINDOW_CLASS / CLASS_PER_WINDOW >= TC_MAX_PAD, "a scan holds any pad");
_Static_assert(TC_MAX_POINT_CLASS / CLASS_PER_WINDOW >= TC_MAX_PAD, "of points too");

uint32_t tc_pad_class(const tc_client *client)
{
    const uint64_t pad = client->link.options.pad;
    return pad == 0 ? 0 : (uint32_t)tc_size_class(MAX(pad * CLASS_PER_WINDOW, TC_LEAF_POINTS));
}

tc_shape tc_read_shape(tc_request_kind kind, uint64_t scan_class, uint32_t extent)
{
    const uint32_t room = kind == TC_REQUEST_READ ? TC_MAX_READ_ROWS : TC_MAX_READ_POINTS;
    const uint32_t most_scans = MIN(TC_MAX_READ_SCANS, room / extent);
    return (tc_shape){(uint32_t)MIN(scan_class, most_scans), extent};
}

tc_status tc_send_decoy(tc_client *client, tc_request_kind kind, uint64_t scan_class,
                        tc_read_report *report, tc_error *error)
{
    const uint32_t class = tc_pad_class(client);
    if (class == 0 || client->link.options.summaries_only || !client->trailer.policy.keeps_points)
        return TC_OK;
    if (scan_class * class > TC_MAX_PADDED_READ)
        return tc_fail(error, TC_ERR_LIMIT, "too many series for a read with this --pad");
    const bool of_windows = kind == TC_REQUEST_READ;
    const tc_shape shape = tc_read_shape(kind, scan_class, class);
    const size_t bytes = of_windows ? tc_read_reply_bytes(shape) : tc_points_reply_bytes(shape);
    for (uint64_t first = 0; first < scan_class; first += shape.count) {
        tc_read_request *request = tc_link_begin(&client->link, kind, shape);
        /* A read finds stale names at its first request, whichever kind it is. */
        request->expected = client->names.version;
        if (!of_windows || first > 0)
            tc_link_continue_read(&client->link);
        tc_cursor reply;
        TC_TRY(tc_link_call(&client->link, bytes, &reply, error));
        report->requests++;
    }
    if (of_windows)
        report->window_class = MAX(report->window_class, class);
    else
        report->point_class = MAX(report->point_class, class);
    return TC_OK;
}
