/* Whole files read with a limit, and paths. */
#ifndef KS_FILE_H
#define KS_FILE_H

#include "core/buffer.h"

#include <stdint.h>

enum {
    KS_PATH_CHARS = 4096
};

kerrspin_status ks_file_read(const char *path, size_t limit, ks_buffer *contents,
                             kerrspin_error *error);

/* Refuses an output that is the same file as `input`, which may be NULL. */
kerrspin_status ks_file_spare_input(const char *output, const char *input, kerrspin_error *error);

kerrspin_status ks_file_make_folders(const char *path, kerrspin_error *error);
bool ks_file_write_all(int descriptor, const void *bytes, size_t size);

/* Without regard to letter case. */
bool ks_path_has_suffix(const char *path, const char *suffix);

/* `name` taken relative to the folder that holds `anchor`. Returns false if it does not fit. */
bool ks_path_beside(const char *anchor, const char *name, char path[KS_PATH_CHARS]);

/* The CRC-32 of zlib; start from 0. */
uint32_t ks_crc32(uint32_t crc, const void *bytes, size_t size);

#endif
