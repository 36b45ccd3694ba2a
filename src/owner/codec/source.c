#include "owner/codec/source.h"

#include "common/base/buffer.h"
#include "common/base/crypto.h"
#include "common/base/memory.h"

#include <fcntl.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    CIPHER_BLOCK = 16,
    SPOOL_CHUNK = 1 << 16
};

struct tc_source {
    const uint8_t *memory;
    int32_t file; /* -1 for memory */
    uint64_t start;
    uint64_t size;
    EVP_CIPHER_CTX *cipher; /* of a spooled pipe */
};

tc_source *tc_source_of_memory(const void *bytes, size_t length)
{
    tc_source *source = tc_alloc(1, sizeof *source);
    *source = (tc_source){.memory = bytes, .file = -1, .size = length};
    return source;
}

/* Counter mode, so that one call encrypts or decrypts any stretch. */
static void apply_cipher(EVP_CIPHER_CTX *cipher, uint64_t offset, uint8_t *bytes, size_t length)
{
    const uint64_t counter[2] = {0, __builtin_bswap64(offset / CIPHER_BLOCK)};
    uint8_t skipped[CIPHER_BLOCK] = {0};
    int written = 0;
    if (length > INT32_MAX ||
        EVP_EncryptInit_ex(cipher, NULL, NULL, NULL, (const uint8_t *)counter) != 1 ||
        EVP_EncryptUpdate(cipher, skipped, &written, skipped, (int)(offset % CIPHER_BLOCK)) != 1 ||
        EVP_EncryptUpdate(cipher, bytes, &written, bytes, (int)length) != 1)
        tc_panic("AES-CTR failed");
}

static tc_status open_spool(tc_source *source, const char *folder, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    tc_buffer_printf(&path, "%s/timeclave-XXXXXX", folder);
    source->file = mkostemp((char *)tc_buffer_text(&path), O_CLOEXEC);
    if (source->file < 0 || unlink(tc_buffer_text(&path)) != 0)
        return tc_fail_errno(error, "cannot make a temporary file in %s (TMPDIR)", folder);

    uint8_t key[TC_KEY_BYTES];
    tc_random_bytes(key, sizeof key);
    source->cipher = EVP_CIPHER_CTX_new();
    if (source->cipher == NULL ||
        EVP_EncryptInit_ex(source->cipher, EVP_aes_256_ctr(), NULL, key, NULL) != 1)
        tc_panic("AES-CTR failed");
    tc_wipe(key, sizeof key);
    return TC_OK;
}

static tc_status spool(tc_source *source, int32_t pipe, tc_error *error)
{
    const char *folder = getenv("TMPDIR");
    folder = folder != NULL && folder[0] != '\0' ? folder : "/tmp";
    TC_TRY(open_spool(source, folder, error));
    for (;;) {
        uint8_t chunk[SPOOL_CHUNK];
        const ssize_t length = read(pipe, chunk, sizeof chunk);
        if (length <= 0)
            return length == 0 ? TC_OK : tc_fail_errno(error, "cannot read");
        apply_cipher(source->cipher, source->size, chunk, (size_t)length);
        for (ssize_t done = 0, step = 0; done < length; done += step)
            if ((step = write(source->file, chunk + done, (size_t)(length - done))) < 0)
                return tc_fail_errno(error, "cannot keep a copy in %s (TMPDIR)", folder);
        source->size += (uint64_t)length;
    }
}

/* Takes over `file`. */
static tc_status adopt(tc_source *source, int32_t file, tc_error *error)
{
    struct stat facts;
    /* Standard input may have been read in part already. Files in /proc claim to be empty. */
    const off_t start = lseek(file, 0, SEEK_CUR);
    if (fstat(file, &facts) == 0 && S_ISREG(facts.st_mode) && start >= 0 && facts.st_size > start) {
        source->file = file;
        source->start = (uint64_t)start;
        source->size = (uint64_t)(facts.st_size - start);
        return TC_OK;
    }
    const tc_status status = spool(source, file, error);
    close(file);
    return status;
}

tc_status tc_source_open(const char *path, tc_source **source, tc_error *error)
{
    *source = NULL;
    const int32_t file = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                                : open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return tc_fail_errno(error, "cannot open");
    tc_source *opened = tc_source_of_memory(NULL, 0);
    const tc_status status = adopt(opened, file, error);
    if (status == TC_OK)
        *source = opened;
    else
        tc_source_close(opened);
    return status;
}

void tc_source_close(tc_source *source)
{
    if (source == NULL)
        return;
    if (source->file >= 0)
        close(source->file);
    EVP_CIPHER_CTX_free(source->cipher);
    free(source);
}

uint64_t tc_source_size(const tc_source *source)
{
    return source->size;
}

tc_status tc_source_read(tc_source *source, uint64_t offset, uint8_t *bytes, size_t length,
                         tc_error *error)
{
    if (source->file < 0 && length > 0)
        memcpy(bytes, source->memory + offset, length);
    for (size_t done = 0; source->file >= 0 && done < length;) {
        const ssize_t step = pread(source->file, bytes + done, length - done,
                                   (off_t)(source->start + offset + done));
        if (step <= 0)
            return step < 0 ? tc_fail_errno(error, "cannot read")
                            : tc_fail(error, TC_ERR_IO, "the file shrank while it was being read");
        done += (size_t)step;
    }
    if (source->cipher != NULL)
        apply_cipher(source->cipher, offset, bytes, length);
    return TC_OK;
}
