#include "core/draft.h"

#include "core/number.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

static const int ending_signals[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM};

static kerrspin_status failed(const ks_draft *draft, kerrspin_error *error)
{
    return KS_FAIL(error, KERRSPIN_IO_FAILED, "cannot write %s: %s", draft->path, strerror(errno));
}

/* The descriptor that a path such as /dev/fd/1 stands for, or -1. */
static int descriptor_named(const char *path)
{
    static const char *const folders[] = {"/dev/fd/", "/proc/self/fd/"};
    for (size_t i = 0; i < KS_COUNT(folders); i++) {
        const size_t length = strlen(folders[i]);
        char *end = NULL;
        const long number =
            strncmp(path, folders[i], length) == 0 ? strtol(path + length, &end, 10) : -1;
        if (number >= 0 && number < INT32_MAX && end > path + length && !*end)
            return (int)number;
    }
    return -1;
}

/* The last link may lead to a file that does not exist yet. */
static bool follow_links(ks_draft *draft)
{
    const int most_links = 40;
    char link[KS_PATH_CHARS], from[KS_PATH_CHARS];
    ks_path_beside("", draft->path, draft->target);
    for (int i = 0; i < most_links; i++) {
        const ssize_t length = descriptor_named(draft->target) < 0
                                   ? readlink(draft->target, link, sizeof link - 1)
                                   : -1;
        if (length < 0)
            return true;
        link[length] = '\0';
        memcpy(from, draft->target, sizeof from);
        if (!ks_path_beside(from, link, draft->target))
            break;
    }
    errno = ELOOP;
    return false;
}

static bool leads_to_stream(const ks_draft *draft)
{
    struct stat facts;
    return descriptor_named(draft->target) >= 0 ||
           (stat(draft->path, &facts) == 0 && !S_ISREG(facts.st_mode));
}

bool ks_file_is_stream(const char *path)
{
    ks_draft draft = {.path = path};
    return follow_links(&draft) && leads_to_stream(&draft);
}

/* Tries names until `make` takes one. */
static bool claim_name(ks_draft *draft, const char *stem, bool (*make)(ks_draft *))
{
    const int most_attempts = 1000;
    for (int attempt = 0; attempt < most_attempts; attempt++) {
        ks_format(draft->name, sizeof draft->name, "%s.%ld-%d.tmp", stem, (long)getpid(), attempt);
        if (make(draft))
            return true;
        if (errno != EEXIST)
            break;
    }
    draft->name[0] = '\0';
    return false;
}

static bool create_named(ks_draft *draft)
{
    const mode_t mode = draft->stream >= 0 ? 0600 : 0666;
    return (draft->descriptor = open(draft->name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode)) >=
           0;
}

static bool link_nameless(ks_draft *draft)
{
    char own[64];
    ks_format(own, sizeof own, "/proc/self/fd/%d", draft->descriptor);
    return linkat(AT_FDCWD, own, AT_FDCWD, draft->name, AT_SYMLINK_FOLLOW) == 0;
}

/* A file without a name leaves nothing behind, whichever thread a signal reaches. */
static bool create_nameless(ks_draft *draft)
{
#ifdef O_TMPFILE
    char folder[KS_PATH_CHARS];
    if (access("/proc/self/fd", X_OK) == 0 && ks_path_beside(draft->target, ".", folder))
        draft->descriptor = open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
#endif
    return draft->descriptor >= 0;
}

static bool create(ks_draft *draft, bool named)
{
    if (draft->stream >= 0) {
        char stem[KS_PATH_CHARS];
        const char *folder = getenv("TMPDIR");
        ks_format(stem, sizeof stem, "%s/kerrspin", folder && *folder ? folder : "/tmp");
        return !named || claim_name(draft, stem, create_named);
    }
    if ((named || !create_nameless(draft)) && !claim_name(draft, draft->target, create_named))
        return false;
    struct stat facts;
    if (stat(draft->target, &facts) != 0)
        return true;
    /* Only root can give a file away, and some file systems have no owners or modes at all. */
    const bool owned = fchown(draft->descriptor, facts.st_uid, facts.st_gid) == 0 ||
                       fchown(draft->descriptor, (uid_t)-1, facts.st_gid) == 0;
    (void)fchmod(draft->descriptor, facts.st_mode & (owned ? 07777 : 0777));
    return true;
}

kerrspin_status ks_draft_open(ks_draft *draft, const char *path, bool named, kerrspin_error *error)
{
    *draft = (ks_draft){.path = path, .descriptor = -1, .stream = -1};
    KS_TRY(ks_file_make_folders(path, error));
    if (!follow_links(draft))
        return failed(draft, error);
    if (leads_to_stream(draft)) {
        const int given = descriptor_named(draft->target);
        draft->stream =
            given >= 0 ? fcntl(given, F_DUPFD_CLOEXEC, 0) : open(path, O_WRONLY | O_CLOEXEC);
        if (draft->stream < 0)
            return failed(draft, error);
        if (!named) /* a reader that stalls must not keep Ctrl-C waiting */
            return KERRSPIN_OK;
    }
    sigset_t held;
    sigemptyset(&held);
    for (size_t i = 0; i < KS_COUNT(ending_signals); i++)
        sigaddset(&held, ending_signals[i]);
    draft->holding = pthread_sigmask(SIG_BLOCK, &held, &draft->previous) == 0;
    return create(draft, named) ? KERRSPIN_OK : ks_draft_close(draft, failed(draft, error), error);
}

static bool interrupted(const ks_draft *draft)
{
    sigset_t waiting;
    struct sigaction action;
    if (!draft->holding || sigpending(&waiting) != 0)
        return false;
    for (size_t i = 0; i < KS_COUNT(ending_signals); i++)
        if (sigismember(&waiting, ending_signals[i]) == 1 &&
            sigismember(&draft->previous, ending_signals[i]) == 0 &&
            sigaction(ending_signals[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            return true;
    return false;
}

kerrspin_status ks_draft_write(ks_draft *draft, const void *bytes, size_t size,
                               kerrspin_error *error)
{
    if (interrupted(draft))
        errno = EINTR;
    else if (ks_file_write_all(draft->descriptor >= 0 ? draft->descriptor : draft->stream, bytes,
                               size))
        return KERRSPIN_OK;
    return failed(draft, error);
}

kerrspin_status ks_draft_write_at(ks_draft *draft, size_t offset, const void *bytes, size_t size,
                                  kerrspin_error *error)
{
    if (lseek(draft->descriptor, (off_t)offset, SEEK_SET) < 0)
        return failed(draft, error);
    KS_TRY(ks_draft_write(draft, bytes, size, error));
#ifdef SYNC_FILE_RANGE_WRITE
    /* The disk works while the next piece is made. Any failure comes up again in fsync(). */
    (void)sync_file_range(draft->descriptor, (off_t)offset, (off_t)size, SYNC_FILE_RANGE_WRITE);
#endif
    return KERRSPIN_OK;
}

static kerrspin_status check_room(const char *path, const struct statvfs *disk, double bytes,
                                  kerrspin_error *error)
{
    const double room = (double)disk->f_bavail * (double)disk->f_frsize;
    if (disk->f_blocks > 0 && room < bytes)
        return KS_FAIL(error, KERRSPIN_IO_FAILED,
                       "cannot write %s: it needs %.3g GB, and the disk has space for %.3g", path,
                       1e-9 * bytes, 1e-9 * room);
    return KERRSPIN_OK;
}

kerrspin_status ks_file_require_room(const char *path, double bytes, kerrspin_error *error)
{
    ks_draft draft = {.path = path};
    char folder[KS_PATH_CHARS];
    struct stat facts;
    struct statvfs disk;
    KS_TRY(ks_file_make_folders(path, error));
    if (!follow_links(&draft) || descriptor_named(draft.target) >= 0 ||
        (stat(path, &facts) == 0 && !S_ISREG(facts.st_mode)) ||
        !ks_path_beside(draft.target, ".", folder) || statvfs(folder, &disk) != 0)
        return KERRSPIN_OK;
    return check_room(path, &disk, bytes, error);
}

kerrspin_status ks_draft_require_room(ks_draft *draft, size_t size, kerrspin_error *error)
{
    struct statvfs disk;
    if (fstatvfs(draft->descriptor, &disk) == 0)
        KS_TRY(check_room(draft->path, &disk, (double)size, error));
    return ftruncate(draft->descriptor, (off_t)size) == 0 ? KERRSPIN_OK : failed(draft, error);
}

static void release_signals(ks_draft *draft)
{
    if (draft->holding)
        pthread_sigmask(SIG_SETMASK, &draft->previous, NULL);
    draft->holding = false;
}

static bool copy_to_stream(ks_draft *draft)
{
    unlink(draft->name);
    draft->name[0] = '\0';
    release_signals(draft);
    char chunk[1 << 14];
    ssize_t count;
    for (off_t done = 0; (count = pread(draft->descriptor, chunk, sizeof chunk, done)) > 0;
         done += count)
        if (!ks_file_write_all(draft->stream, chunk, (size_t)count))
            return false;
    return count == 0;
}

static bool put_in_place(ks_draft *draft)
{
    if (draft->stream >= 0)
        return draft->descriptor < 0 || copy_to_stream(draft);
    if (fsync(draft->descriptor) != 0 ||
        (!*draft->name && !claim_name(draft, draft->target, link_nameless)) ||
        rename(draft->name, draft->target) != 0)
        return false;
    draft->name[0] = '\0';
    return true;
}

kerrspin_status ks_draft_close(ks_draft *draft, kerrspin_status status, kerrspin_error *error)
{
    if (status == KERRSPIN_OK && !put_in_place(draft))
        status = failed(draft, error);
    if (*draft->name)
        unlink(draft->name);
    const int descriptors[2] = {draft->descriptor, draft->stream};
    for (int i = 0; i < 2; i++)
        if (descriptors[i] >= 0 && close(descriptors[i]) != 0 && status == KERRSPIN_OK)
            status = failed(draft, error);
    release_signals(draft);
    return status;
}

kerrspin_status ks_file_replace(const char *path, const void *bytes, size_t size,
                                kerrspin_error *error)
{
    ks_draft draft;
    KS_TRY(ks_draft_open(&draft, path, false, error));
    return ks_draft_close(&draft, ks_draft_write(&draft, bytes, size, error), error);
}

kerrspin_status ks_file_replace_text(const char *path, ks_buffer *text, kerrspin_error *error)
{
    const kerrspin_status status =
        text->failed ? KS_NO_MEMORY(error) : ks_file_replace(path, text->text, text->length, error);
    ks_buffer_free(text);
    return status;
}
