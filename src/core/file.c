#include "core/file.h"

#include "core/number.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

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

uint32_t ks_crc32(uint32_t crc, const void *bytes, size_t size)
{
    return (uint32_t)crc32_z(crc, bytes, size);
}
