/* The line between what the host must not learn and what it may. Under Valgrind a secret is
 * undefined memory, so a branch or an address that depends on one is reported. Elsewhere the marks
 * cost a few idle instructions, which is why they stay in the release build. */
#ifndef TC_BASE_SECRET_H
#define TC_BASE_SECRET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A secret truth value: all ones or zero. Combine it with &, | and ~, and never branch on it. A
 * `bool` is always public, and tc_declassify_mask is the only way from one to the other. */
typedef uint64_t tc_mask;

void tc_mark_secret(const void *bytes, size_t length);

/* The only way out. `label` is a string literal that names a row of the declassification table in
 * docs/security.md, and a comment at the call says why it is safe. */
void tc_declassify(const char *label, const void *bytes, size_t length);

static inline uint64_t tc_declassify_word(const char *label, uint64_t word)
{
    tc_declassify(label, &word, sizeof word);
    return word;
}

static inline bool tc_declassify_mask(const char *label, tc_mask mask)
{
    return tc_declassify_word(label, mask) != 0;
}

#endif
