/* Parameters, from a URL or a form body. */
#ifndef TC_GATEWAY_FORM_H
#define TC_GATEWAY_FORM_H

#include "common/base/buffer.h"

/* Starts as {0}. */
typedef struct {
    tc_buffer pairs; /* name, NUL, value, NUL, and so on */
    uint32_t count;
} tc_form;

typedef struct {
    const char *name;
    const char *value;
} tc_parameter;

void tc_form_free(tc_form *form);

/* Adds URL-encoded parameters, and so moves the earlier ones. */
TC_MUST_USE tc_status tc_form_add(tc_form *form, const char *text, size_t length, tc_error *error);
/* Adds the parts of a multipart/form-data body, as `curl -F` sends them. */
TC_MUST_USE tc_status tc_form_add_multipart(tc_form *form, const char *content_type,
                                            const char *body, size_t length, tc_error *error);

/* Steps from a zeroed `parameter` through all of them. */
bool tc_form_next(const tc_form *form, tc_parameter *parameter);
/* The last value of that name, or "". */
const char *tc_form_value(const tc_form *form, const char *name);

#endif
