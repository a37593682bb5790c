#include "forcing/checkpoint.h"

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

typedef struct {
    kerrspin_triples infinity, horizon, forcing;
    double error;
    uint32_t node, checksum;
} record;

static kerrspin_status failed(const ks_checkpoint *checkpoint, kerrspin_error *error)
{
    return KS_FAIL(error, KERRSPIN_IO_FAILED,
                   "cannot write %s: %s; the orbits saved so far are kept, and the same command "
                   "resumes",
                   checkpoint->path, strerror(errno));
}

kerrspin_status ks_checkpoint_open(ks_checkpoint *checkpoint, const char *table, bool wait,
                                   kerrspin_error *error)
{
    checkpoint->descriptor = -1;
    KS_TRY(ks_file_make_folders(table, error));
    ks_format(checkpoint->path, sizeof checkpoint->path, "%s.partial", table);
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
        ks_checkpoint_close(checkpoint, false); /* or the build that held it has removed it */
        if (busy && !wait)
            return KS_FAIL(error, KERRSPIN_IO_FAILED, "another build is writing %s", table);
        KS_TRY(ks_check_interrupt(error)); /* which a wait within flock() would never notice */
        if (busy)
            (void)nanosleep(&(struct timespec){.tv_nsec = 20000000}, NULL);
    }
}

static uint32_t checksum_of(const record *saved)
{
    return ks_crc32(0, saved, offsetof(record, checksum));
}

kerrspin_status ks_checkpoint_load(ks_checkpoint *checkpoint, uint32_t fingerprint,
                                   void (*restore)(void *context, size_t node,
                                                   const kerrspin_flux *),
                                   void *context, kerrspin_error *error)
{
    const header expected = {"kerrspin checkpoint", 1, fingerprint};
    const int file = checkpoint->descriptor;
    header found;
    record saved;
    off_t end = sizeof found;
    if (pread(file, &found, sizeof found, 0) != sizeof found ||
        pread(file, &saved, sizeof saved, end) != sizeof saved) {
        if (ftruncate(file, 0) != 0 || !ks_file_write_all(file, &expected, sizeof expected))
            return failed(checkpoint, error);
        return KERRSPIN_OK;
    }
    if (memcmp(&found, &expected, sizeof found) != 0)
        return KS_REFUSE(error,
                         "%s holds an unfinished build of a different grid; finish that one, or "
                         "delete the file to start anew",
                         checkpoint->path);
    for (; pread(file, &saved, sizeof saved, end) == sizeof saved; end += (off_t)sizeof saved)
        if (saved.checksum == checksum_of(&saved))
            restore(context, saved.node,
                    &(kerrspin_flux){saved.infinity, saved.horizon, saved.forcing,
                                     .error = saved.error});
    return ftruncate(file, end) == 0 ? KERRSPIN_OK : failed(checkpoint, error);
}

kerrspin_status ks_checkpoint_append(ks_checkpoint *checkpoint, size_t node,
                                     const kerrspin_flux *flux, kerrspin_error *error)
{
    record saved = {flux->infinity, flux->horizon, flux->forcing, flux->error, (uint32_t)node, 0};
    saved.checksum = checksum_of(&saved);
    if (!ks_file_write_all(checkpoint->descriptor, &saved, sizeof saved))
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
