/* The files through which a kernel or a library OS offers attestation. */
#ifndef TC_PLATFORM_DEVICE_H
#define TC_PLATFORM_DEVICE_H

#include "common/base/status.h"
#include "common/transport/challenge.h"

/* Writes all of it in one call, and closes the file, which is when the device takes it. */
TC_MUST_USE tc_status tc_device_write(const char *directory, const char *name,
                                      const uint8_t report_data[TC_REPORT_DATA_BYTES],
                                      tc_error *error);
/* Fails unless the file holds `word`, with or without a line end. */
TC_MUST_USE tc_status tc_device_expect(const char *directory, const char *name, const char *word,
                                       tc_error *error);

#endif
