/* The checks' hold on the enclave's code, through functions wrapped at link time. */
#ifndef TC_CHECKS_HOST_H
#define TC_CHECKS_HOST_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    /* Sees each declassification before it happens, and may replace the bytes. */
    void (*observe)(const char *label, void *bytes, size_t length);
    /* Called whenever a snapshot has taken some more pages. */
    void (*during_snapshot)(void);
    /* The system's generator is replaced by two seeded ones: for salts, and for the ORAMs' keys. */
    uint64_t salt_seed;
    uint64_t key_seed;
    /* Every leaf drawn is the same one. */
    atomic_bool is_unlucky;
    /* The enclave may start no thread, so that a run is repeatable. */
    bool has_one_thread;
    /* tc_threshold gives its lowered sizes. */
    bool lowers_thresholds;
    /* Of the ORAM that was opened last. */
    uint64_t leaf_count;
    size_t block_words;
    /* Told of each growth, split and shrinking, and of reads ahead of an image. May be NULL. */
    void (*note_oram_event)(const char *event);
} host_controls;

extern host_controls host;

/* Whether the bytes under this label go only into a file or a reply, or come back from there. They
 * differ from one secret to the next, and the enclave does nothing that depends on them. */
bool host_is_opaque(const char *label);

#endif
