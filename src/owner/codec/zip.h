/* Reading the members of a zip archive, one at a time and piece by piece. */
#ifndef TC_CODEC_ZIP_H
#define TC_CODEC_ZIP_H

#include "owner/codec/source.h"

typedef struct tc_zip tc_zip;

/* The source must outlast the archive. Sets `zip` even if it fails. */
TC_MUST_USE tc_status tc_zip_open(tc_source *source, tc_zip **zip, tc_error *error);
/* Takes NULL. */
void tc_zip_close(tc_zip *zip);

uint64_t tc_zip_count(const tc_zip *zip);
/* In UTF-8. It lasts as the archive does. */
const char *tc_zip_name(const tc_zip *zip, uint64_t member);

TC_MUST_USE tc_status tc_zip_start(tc_zip *zip, uint64_t member, tc_error *error);
/* Yields nothing only at the member's end, where its checksum is checked. */
TC_MUST_USE tc_status tc_zip_read(tc_zip *zip, uint8_t *out, size_t capacity, size_t *produced,
                                  tc_error *error);
/* How far into the source reading has come. */
uint64_t tc_zip_offset(const tc_zip *zip);

#endif
