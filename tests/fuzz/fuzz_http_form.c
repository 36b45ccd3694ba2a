#include "owner/gateway/http/form.h"

static void check(const tc_form *form, tc_status status)
{
    uint32_t count = 0;
    for (tc_parameter parameter = {0}; tc_form_next(form, &parameter);)
        count++;
    if (count != (status == TC_OK ? form->count : 0))
        tc_panic("parameters were lost or made up");
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    const char *text = (const char *)bytes;
    tc_error error;
    TC_SCOPED(tc_form_free) tc_form encoded = {0};
    check(&encoded, tc_form_add(&encoded, text, length, &error));
    TC_SCOPED(tc_form_free) tc_form parts = {0};
    check(&parts, tc_form_add_multipart(&parts, "boundary=\"X\"", text, length, &error));
    return 0;
}
