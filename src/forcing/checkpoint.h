/* The file in which a build saves each orbit as it finishes. Records are appended and carry a
 * checksum, so a write that was cut short loses only itself. */
#ifndef KS_CHECKPOINT_H
#define KS_CHECKPOINT_H

#include "core/file.h"

#include <kerrspin/teukolsky.h>

typedef struct {
    int descriptor;
    char path[KS_PATH_CHARS + 16];
} ks_checkpoint;

/* Opens and locks "<table>.partial". With `wait`, a build that holds the lock is waited for. */
kerrspin_status ks_checkpoint_open(ks_checkpoint *checkpoint, const char *table, bool wait,
                                   kerrspin_error *error);

/* Passes each saved orbit to `restore`. `fingerprint` names the grid that they must belong to. */
kerrspin_status ks_checkpoint_load(ks_checkpoint *checkpoint, uint32_t fingerprint,
                                   void (*restore)(void *context, size_t node,
                                                   const kerrspin_flux *),
                                   void *context, kerrspin_error *error);

kerrspin_status ks_checkpoint_append(ks_checkpoint *checkpoint, size_t node,
                                     const kerrspin_flux *flux, kerrspin_error *error);
void ks_checkpoint_close(ks_checkpoint *checkpoint, bool remove);

#endif
