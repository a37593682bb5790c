/* A file is written as a draft beside its target and then renamed, so that an earlier one outlives
 * any failure. A symbolic link is followed and the target's mode is kept; a device, a pipe or an
 * open descriptor such as /dev/stdout is written through. */
#ifndef KS_DRAFT_H
#define KS_DRAFT_H

#include "core/file.h"

#include <signal.h>

typedef struct {
    const char *path;
    char target[KS_PATH_CHARS], name[KS_PATH_CHARS + 64]; /* no name: it has none, or is no draft */
    int descriptor, stream; /* `stream` is what is written through, or -1 */
    bool holding;
    sigset_t previous;
} ks_draft;

/* Makes the folders. With `named`, the draft is a regular file called `name`, for HDF5 to open.
 * Signals that would end the program wait until ks_draft_close(), which must follow a success. */
kerrspin_status ks_draft_open(ks_draft *draft, const char *path, bool named, kerrspin_error *error);

/* Fails if such a signal is waiting, so that long work can end early. */
kerrspin_status ks_draft_write(ks_draft *draft, const void *bytes, size_t size,
                               kerrspin_error *error);

/* The same for a named draft, at an offset. */
kerrspin_status ks_draft_write_at(ks_draft *draft, size_t offset, const void *bytes, size_t size,
                                  kerrspin_error *error);

/* Whether it would be written through. */
bool ks_file_is_stream(const char *path);

/* Fails if the disk that would hold this file lacks the room; a stream always has it. */
kerrspin_status ks_file_require_room(const char *path, double bytes, kerrspin_error *error);

/* Fails if a named draft could not grow to this size. */
kerrspin_status ks_draft_require_room(ks_draft *draft, size_t size, kerrspin_error *error);

/* Puts the draft in place if `status` is a success, and else removes it. Returns the outcome. */
kerrspin_status ks_draft_close(ks_draft *draft, kerrspin_status status, kerrspin_error *error);

kerrspin_status ks_file_replace(const char *path, const void *bytes, size_t size,
                                kerrspin_error *error);

/* The same for a buffer, which it frees. */
kerrspin_status ks_file_replace_text(const char *path, ks_buffer *text, kerrspin_error *error);

#endif
