#include "owner/attest/cache.h"

#include "common/base/crypto.h"
#include "common/base/file.h"
#include "owner/support/cursor.h"
#include "owner/support/hex.h"
#include "owner/support/private_file.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#include <utime.h>

enum {
    RECENT_SECONDS = 86400,
    POSTPONED_SECONDS = 600
};

static bool find_path(const tc_pcs_query *query, tc_buffer *path)
{
    TC_SCOPED(tc_buffer_free) tc_buffer urls = {0};
    tc_pcs_url(query, TC_PART_TCB_INFO, &urls);
    tc_pcs_url(query, TC_PART_PCK_CRL, &urls);
    uint8_t hash[TC_HASH_BYTES];
    char name[2 * sizeof hash + 1];
    tc_sha256(urls.bytes, urls.length, hash);
    tc_hex_encode(hash, sizeof hash, name);

    tc_error ignored;
    if (tc_home_path(TC_HOME_CACHE, path, &ignored) != TC_OK)
        return false;
    tc_buffer_printf(path, "collateral-v1/%s", name);
    return true;
}

bool tc_cache_load(const tc_pcs_query *query, tc_collateral *collateral, bool *recent)
{
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer bundle = {0};
    struct stat facts;
    tc_error ignored;
    if (!find_path(query, &path) || stat(tc_buffer_text(&path), &facts) != 0 ||
        tc_read_whole_file(tc_buffer_text(&path),
                           TC_COLLATERAL_PARTS * TC_MAX_COLLATERAL_PART_BYTES, &bundle,
                           &ignored) != TC_OK)
        return false;
    *recent = llabs(time(NULL) - facts.st_mtime) < RECENT_SECONDS;
    tc_cursor cursor = tc_cursor_over(bundle.bytes, bundle.length);
    return tc_collateral_unpack(&cursor, collateral);
}

void tc_cache_postpone(const tc_pcs_query *query)
{
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    const time_t stamp = time(NULL) - RECENT_SECONDS + POSTPONED_SECONDS;
    if (find_path(query, &path))
        (void)utime(tc_buffer_text(&path), &(struct utimbuf){stamp, stamp});
}

void tc_cache_save(const tc_pcs_query *query, const tc_collateral *collateral)
{
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer bundle = {0};
    tc_error ignored;
    if (!find_path(query, &path) || tc_make_parents(tc_buffer_text(&path), &ignored) != TC_OK)
        return;
    tc_collateral_pack(collateral, &bundle);
    TC_SCOPED(tc_buffer_free) tc_buffer draft = {0};
    tc_buffer_printf(&draft, "%s.XXXXXX", tc_buffer_text(&path));
    const int32_t file = mkostemp((char *)draft.bytes, O_CLOEXEC);
    if (file < 0)
        return;
    const bool is_whole = write(file, bundle.bytes, bundle.length) == (ssize_t)bundle.length;
    if (close(file) != 0 || !is_whole || rename(tc_buffer_text(&draft), tc_buffer_text(&path)) != 0)
        (void)unlink(tc_buffer_text(&draft));
}
