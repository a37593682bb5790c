#include "core/checkpoint.h"

#include "core/number.h"
#include "core/parallel.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

typedef struct {
    char format[24];
    uint32_t version, fingerprint;
} header;

/* A record is followed by its index, and by the checksum of both. */
typedef union {
    double alignment;
    unsigned char bytes[KS_MOST_RECORD_BYTES + 2 * sizeof(uint32_t)];
} entry;

static size_t entry_size(const ks_checkpoint *checkpoint)
{
    return checkpoint->record_size + 2 * sizeof(uint32_t);
}

static kerrspin_status failed(const ks_checkpoint *checkpoint, kerrspin_error *error)
{
    return KS_FAIL(
        error, KERRSPIN_IO_FAILED,
        "cannot write %s: %s; the %s saved so far are kept, and the same command resumes",
        checkpoint->path, strerror(errno), checkpoint->words->results);
}

kerrspin_status ks_checkpoint_open(ks_checkpoint *checkpoint, const ks_checkpoint_words *words,
                                   const char *output, bool wait, kerrspin_error *error)
{
    checkpoint->descriptor = -1;
    checkpoint->words = words;
    KS_TRY(ks_file_make_folders(output, error));
    ks_format(checkpoint->path, sizeof checkpoint->path, "%s.partial", output);
    for (;;) {
        checkpoint->descriptor =
            open(checkpoint->path, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
        if (checkpoint->descriptor < 0)
            return failed(checkpoint, error);
        /* Some cluster file systems have no locks; a build goes ahead there. */
        const bool busy = flock(checkpoint->descriptor, LOCK_EX | LOCK_NB) != 0 &&
                          (errno == EWOULDBLOCK || errno == EINTR);
        struct stat facts;
        if (!busy && (fstat(checkpoint->descriptor, &facts) != 0 || facts.st_nlink > 0))
            return KERRSPIN_OK;
        ks_checkpoint_close(checkpoint, false); /* or the work that held it has removed it */
        if (busy && !wait)
            return KS_FAIL(error, KERRSPIN_IO_FAILED, "another %s is writing %s", words->work,
                           output);
        KS_TRY(ks_check_interrupt(error)); /* which a wait within flock() would never notice */
        if (busy)
            (void)nanosleep(&(struct timespec){.tv_nsec = 20000000}, NULL);
    }
}

static uint32_t checksum_of(const ks_checkpoint *checkpoint, const entry *saved)
{
    return ks_crc32(0, saved->bytes, checkpoint->record_size + sizeof(uint32_t));
}

kerrspin_status ks_checkpoint_load(ks_checkpoint *checkpoint, uint32_t fingerprint,
                                   size_t record_size,
                                   void (*restore)(void *context, size_t index, const void *record),
                                   void *context, kerrspin_error *error)
{
    checkpoint->record_size = record_size;
    const header expected = {"kerrspin checkpoint", 1, fingerprint};
    const int file = checkpoint->descriptor;
    const ssize_t size = (ssize_t)entry_size(checkpoint);
    header found;
    entry saved;
    off_t end = sizeof found;
    if (pread(file, &found, sizeof found, 0) != sizeof found || pread(file, &saved, 1, end) != 1) {
        if (ftruncate(file, 0) != 0 || !ks_file_write_all(file, &expected, sizeof expected))
            return failed(checkpoint, error);
        return KERRSPIN_OK;
    }
    if (memcmp(&found, &expected, sizeof found) != 0)
        return KS_REFUSE(error,
                         "%s holds an unfinished %s of a different %s; finish that one, or delete "
                         "the file to start anew",
                         checkpoint->path, checkpoint->words->work, checkpoint->words->inputs);
    for (; pread(file, &saved, (size_t)size, end) == size; end += size) {
        uint32_t trailer[2];
        memcpy(trailer, saved.bytes + record_size, sizeof trailer);
        if (trailer[1] == checksum_of(checkpoint, &saved))
            restore(context, trailer[0], &saved);
    }
    return ftruncate(file, end) == 0 ? KERRSPIN_OK : failed(checkpoint, error);
}

kerrspin_status ks_checkpoint_append(ks_checkpoint *checkpoint, size_t index, const void *record,
                                     kerrspin_error *error)
{
    entry saved;
    unsigned char *trailer = saved.bytes + checkpoint->record_size;
    memcpy(saved.bytes, record, checkpoint->record_size);
    memcpy(trailer, &(uint32_t){(uint32_t)index}, sizeof(uint32_t));
    memcpy(trailer + sizeof(uint32_t), &(uint32_t){checksum_of(checkpoint, &saved)},
           sizeof(uint32_t));
    if (!ks_file_write_all(checkpoint->descriptor, &saved, entry_size(checkpoint)))
        return failed(checkpoint, error);
    return KERRSPIN_OK;
}

void ks_checkpoint_close(ks_checkpoint *checkpoint, bool remove)
{
    if (checkpoint->descriptor < 0)
        return;
    if (remove)
        unlink(checkpoint->path);
    /* Closing alone would leave the lock with any child that was forked meanwhile. */
    (void)flock(checkpoint->descriptor, LOCK_UN);
    close(checkpoint->descriptor);
    checkpoint->descriptor = -1;
}
