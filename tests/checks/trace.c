/* Shows that the addresses of a run follow from what it declassifies. A first run puts those values
 * on a tape. Traced copies of this process then play the workload with the same secrets and with
 * others, each given the tape's values for its own, and their traces must be equal. */
#include "checks/host.h"
#include "checks/probe.h"
#include "checks/tracer.h"
#include "checks/workloads.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define TAPE_BYTES ((size_t)64 << 20)
#define CHUNK_WORDS 8192
#define TAPED_SECRET 1
#define RUNS 3

static uint8_t *tape;
static size_t tape_used;

static uint8_t *wind_tape(size_t length)
{
    if (length > TAPE_BYTES - tape_used)
        probe_fail("the tape has run out");
    tape_used += length;
    return tape + tape_used - length;
}

static void put_on_tape(const char *label, void *bytes, size_t length)
{
    if (!host_is_opaque(label) && length > 0)
        memcpy(wind_tape(length), bytes, length);
}

static void take_from_tape(const char *label, void *bytes, size_t length)
{
    if (!host_is_opaque(label) && length > 0)
        memcpy(bytes, wind_tape(length), length);
}

static void await_run(void)
{
    int32_t status = 0;
    if (wait(&status) < 0 || status != 0)
        probe_fail("a run ended with status %#x", status);
}

static void make_tape(const char *name)
{
    tape = mmap(NULL, TAPE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (tape == MAP_FAILED)
        probe_fail("cannot map the tape");
    if (fork() == 0) {
        host.observe = put_on_tape;
        workload_play(name, TAPED_SECRET, (stage_hooks){0});
        _exit(0);
    }
    await_run();
}

/* Nothing is allocated between two forks, so the runs start with the same memory. */
static int32_t start_run(const char *name, uint64_t secret)
{
    int32_t ends[2];
    if (pipe(ends) != 0)
        probe_fail("cannot make a pipe");
    if (fork() != 0) {
        (void)close(ends[1]);
        return ends[0];
    }
    const int32_t output = STDERR_FILENO + 1;
    if (dup2(ends[1], output) != output)
        probe_fail("cannot move the pipe");
    closefrom(output + 1);
    host.observe = take_from_tape;
    tracer_start(output);
    workload_play(name, secret, (stage_hooks){.enter = tracer_call});
    tracer_finish();
    _exit(0);
}

static size_t read_chunk(int32_t input, uint64_t words[CHUNK_WORDS])
{
    size_t done = 0;
    for (ssize_t got = 1; got > 0 && done < CHUNK_WORDS * sizeof *words; done += (size_t)got)
        if ((got = read(input, (uint8_t *)words + done, CHUNK_WORDS * sizeof *words - done)) < 0)
            probe_fail("cannot read a trace");
    return done / sizeof *words;
}

/* In the form that addr2line takes. */
static void print_block(uint64_t word)
{
    const uintptr_t address = word & TRACE_ADDRESS_MASK;
    Dl_info place;
    if (dladdr((void *)address, &place) != 0) /* NOLINT(performance-no-int-to-ptr) */
        (void)fprintf(stderr, "block %s %#" PRIxPTR "\n", place.dli_fname,
                      address - (uintptr_t)place.dli_fbase);
}

static void compare_chunks(const uint64_t *left, const uint64_t *right, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (left[i] == right[i])
            continue;
        for (size_t before = i < 3 ? 0 : i - 3; before <= i; before++)
            print_block(left[before]);
        probe_fail("the traces differ in %s",
                   (left[i] ^ right[i]) & TRACE_ADDRESS_MASK
                       ? "the branch that leads to the last block above"
                       : "an address or operand of the last block above");
    }
}

void check_trace(const char *name)
{
    host.has_one_thread = true;
    make_tape(name);
    int32_t inputs[RUNS];
    for (uint64_t secret = 0; secret < RUNS; secret++)
        inputs[secret] = start_run(name, secret);

    static uint64_t chunks[RUNS][CHUNK_WORDS];
    uint64_t instructions = 0;
    for (size_t count = CHUNK_WORDS; count == CHUNK_WORDS;) {
        count = read_chunk(inputs[0], chunks[0]);
        for (size_t run = 1; run < RUNS; run++) {
            const size_t other = read_chunk(inputs[run], chunks[run]);
            compare_chunks(chunks[0], chunks[run], other < count ? other : count);
            if (other != count)
                probe_fail("a trace ends early");
        }
        instructions = count > 0 ? chunks[0][count - 1] : instructions;
    }
    for (size_t run = 0; run < RUNS; run++)
        await_run();
    printf("note %" PRIu64 " instructions, %d secrets\n", instructions, RUNS);
}
