/* Tests of the leaves that the host sees. Each ends the check if a statistic lies more than six
 * standard deviations from what uniform, independent leaves would give. */
#ifndef TC_CHECKS_STATISTICS_H
#define TC_CHECKS_STATISTICS_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    const char *name;
    const uint32_t *leaves; /* whole positions, whose low bits are the leaves */
    size_t count;
    uint32_t leaf_count; /* a power of two, at least 16 */
    size_t period;       /* leaves in a request */
} sample;

void require_random(const sample *seen);
void require_alike(const sample *left, const sample *right);
/* That neither says anything of the other, leaf for leaf. */
void require_unrelated(const sample *left, const sample *right);

void print_statistics(void);

#endif
