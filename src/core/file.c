#include "core/file.h"

#include "core/number.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

kerrspin_status ks_file_read(const char *path, size_t limit, ks_buffer *contents,
                             kerrspin_error *error)
{
    *contents = (ks_buffer){0};
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return KS_REFUSE(error, "%s: cannot be read: %s", path, strerror(errno));
    struct stat facts;
    bool too_large = fstat(descriptor, &facts) == 0 && (uintmax_t)facts.st_size > limit;
    char chunk[1 << 14];
    ssize_t count = 0;
    ks_buffer_put(contents, "");
    while (!too_large && (count = read(descriptor, chunk, sizeof chunk)) > 0) {
        ks_buffer_add(contents, chunk, (size_t)count);
        too_large = contents->length > limit;
    }
    const int cause = errno;
    const bool no_memory = contents->failed;
    close(descriptor);
    if (!too_large && count >= 0 && !no_memory)
        return KERRSPIN_OK;
    ks_buffer_free(contents);
    if (too_large)
        return KS_REFUSE(error, "%s: is larger than the limit of %zu MB", path, limit >> 20);
    return no_memory ? KS_NO_MEMORY(error)
                     : KS_REFUSE(error, "%s: cannot be read: %s", path, strerror(cause));
}

kerrspin_status ks_file_spare_input(const char *output, const char *input, kerrspin_error *error)
{
    struct stat written, read;
    if (input && stat(output, &written) == 0 && stat(input, &read) == 0 && S_ISREG(read.st_mode) &&
        written.st_dev == read.st_dev && written.st_ino == read.st_ino)
        return KS_REFUSE(error, "the output %s would replace the input %s; choose another name",
                         output, input);
    return KERRSPIN_OK;
}

kerrspin_status ks_file_make_folders(const char *path, kerrspin_error *error)
{
    char folder[KS_PATH_CHARS];
    if (ks_format(folder, sizeof folder, "%s", path) >= sizeof folder || !*path)
        return KS_REFUSE(error, "a file name must have 1 to %d characters", KS_PATH_CHARS - 1);
    for (char *slash = strchr(folder + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(folder, 0777) != 0 && errno != EEXIST)
            return KS_FAIL(error, KERRSPIN_IO_FAILED, "cannot make the folder %s: %s", folder,
                           strerror(errno));
        *slash = '/';
    }
    return KERRSPIN_OK;
}

bool ks_file_write_all(int descriptor, const void *bytes, size_t size)
{
    for (const char *next = bytes; size > 0;) {
        const ssize_t count = write(descriptor, next, size);
        if (count < 0 && errno != EINTR)
            return false;
        next += count > 0 ? count : 0;
        size -= count > 0 ? (size_t)count : 0;
    }
    return true;
}

/* Returns 0 or an errno. */
static int write_and_close(int descriptor, const void *bytes, size_t size, bool durable)
{
    if (descriptor < 0)
        return errno;
    const bool written =
        ks_file_write_all(descriptor, bytes, size) && (!durable || fsync(descriptor) == 0);
    const int cause = written ? 0 : errno;
    return close(descriptor) != 0 && written ? errno : cause;
}

static int write_and_rename(const char *path, const void *bytes, size_t size)
{
    char draft[KS_PATH_CHARS + 64];
    int descriptor = -1;
    for (int attempt = 0; attempt < 1000 && descriptor < 0; attempt++) {
        ks_format(draft, sizeof draft, "%s.%ld-%d.tmp", path, (long)getpid(), attempt);
        descriptor = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor < 0 && errno != EEXIST)
            return errno;
    }
    int cause = write_and_close(descriptor, bytes, size, true);
    if (cause == 0 && rename(draft, path) != 0)
        cause = errno;
    if (cause != 0 && descriptor >= 0)
        unlink(draft);
    return cause;
}

kerrspin_status ks_file_replace(const char *path, const void *bytes, size_t size,
                                kerrspin_error *error)
{
    KS_TRY(ks_file_make_folders(path, error));
    struct stat facts;
    int cause;
    if (stat(path, &facts) == 0 && !S_ISREG(facts.st_mode)) { /* a device or a pipe stays one */
        cause = write_and_close(open(path, O_WRONLY | O_CLOEXEC), bytes, size, false);
    } else {
        /* Ctrl-C waits for this thread's write, so that no draft is left behind. */
        sigset_t held, previous;
        sigemptyset(&held);
        sigaddset(&held, SIGINT);
        sigaddset(&held, SIGTERM);
        const bool holding = pthread_sigmask(SIG_BLOCK, &held, &previous) == 0;
        cause = write_and_rename(path, bytes, size);
        if (holding)
            pthread_sigmask(SIG_SETMASK, &previous, NULL);
    }
    if (cause != 0)
        return KS_FAIL(error, KERRSPIN_IO_FAILED, "cannot write %s: %s", path, strerror(cause));
    return KERRSPIN_OK;
}

kerrspin_status ks_file_replace_text(const char *path, ks_buffer *text, kerrspin_error *error)
{
    const kerrspin_status status =
        text->failed ? KS_NO_MEMORY(error) : ks_file_replace(path, text->text, text->length, error);
    ks_buffer_free(text);
    return status;
}

bool ks_path_has_suffix(const char *path, const char *suffix)
{
    const size_t length = strlen(path), tail = strlen(suffix);
    return length >= tail && strcasecmp(path + length - tail, suffix) == 0;
}

bool ks_path_beside(const char *anchor, const char *name, char path[KS_PATH_CHARS])
{
    const char *slash = name[0] == '/' ? NULL : strrchr(anchor, '/');
    const int folder = slash ? (int)(slash - anchor) + 1 : 0;
    return ks_format(path, KS_PATH_CHARS, "%.*s%s", folder, anchor, name) < KS_PATH_CHARS;
}

/* remainders[k][b] is that of the byte b followed by k zeros. */
static uint32_t remainders[8][256];

static void tabulate_remainders(void)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t bits = byte;
        for (int i = 0; i < 64; i++) {
            bits = bits >> 1 ^ (bits & 1 ? 0xedb88320U : 0);
            remainders[i / 8][byte] = bits;
        }
    }
}

uint32_t ks_crc32(uint32_t crc, const void *bytes, size_t size)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, tabulate_remainders);
    const unsigned char *next = bytes;
    crc = ~crc;
    for (; size >= 8; size -= 8, next += 8)
        crc = remainders[7][(crc ^ next[0]) & 0xff] ^ remainders[6][(crc >> 8 ^ next[1]) & 0xff] ^
              remainders[5][(crc >> 16 ^ next[2]) & 0xff] ^ remainders[4][crc >> 24 ^ next[3]] ^
              remainders[3][next[4]] ^ remainders[2][next[5]] ^ remainders[1][next[6]] ^
              remainders[0][next[7]];
    for (; size > 0; size--)
        crc = remainders[0][(crc ^ *next++) & 0xff] ^ crc >> 8;
    return ~crc;
}
