/* A disk in memory, with a page cache, that fails when told to. As under Gramine, its locks and
 * its directory syncs do nothing. It takes the place of the system calls at link time, and passes
 * on those that are for other files. */
#ifndef TC_TESTS_MEMORY_DISK_H
#define TC_TESTS_MEMORY_DISK_H

#include "common/base/buffer.h"
#include "trusted/storage/file.h"

#define DISK_MAX_FILES 24

typedef struct {
    char path[64];
    tc_buffer cached;  /* what reads see */
    tc_buffer durable; /* what a power cut leaves at least */
    tc_buffer dirty;   /* a flag for each sector */
    uint64_t allocated;
} disk_file;

typedef enum {
    FAULT_NONE,
    FAULT_ERROR,       /* one call fails; a sync forgets the dirty pages, as Linux does */
    FAULT_SHORT,       /* from then on, transfers stop at a sector's end */
    FAULT_DISK_FULL,   /* from then on, files grow no further than their last sector */
    FAULT_PROCESS_END, /* from then on, no call does anything */
    FAULT_KIND_COUNT,
} disk_fault;

typedef enum {
    KEEP_NOTHING,
    KEEP_SOME,
    KEEP_ALL
} disk_survival;

typedef struct {
    disk_file files[DISK_MAX_FILES];
    size_t file_count;
    disk_fault fault;
    uint64_t fault_at; /* the number of the call, from 0 */
    uint64_t calls, syncs;
    uint64_t size; /* 0 for a disk without end, which cannot allocate ahead */
} memory_disk;

memory_disk disk_make(void);
memory_disk disk_copy(const memory_disk *disk);
/* The path under which the system calls find `directory` on the disk that lies at this address. It
 * lasts as long as the process. A disk's own paths start at `directory`. */
const char *disk_mount(memory_disk *disk, const char *directory);
void disk_free(memory_disk *disk);

uint64_t disk_used(const memory_disk *disk);
/* NULL if there is none. */
disk_file *disk_find(memory_disk *disk, const char *path);
void disk_cut_power(memory_disk *disk, disk_survival survival, uint64_t *seed);

#endif
