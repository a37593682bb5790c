/* Sums over modes, in a checkpoint. */
#ifndef KS_SAVED_SUMS_H
#define KS_SAVED_SUMS_H

#include "core/checkpoint.h"

#include <kerrspin/teukolsky.h>

/* These are as in checkpoint.h. */
kerrspin_status ks_saved_sums_open(ks_checkpoint *checkpoint, const char *table, bool wait,
                                   kerrspin_error *error);
kerrspin_status ks_saved_sums_load(ks_checkpoint *checkpoint, uint32_t fingerprint,
                                   void (*restore)(void *context, size_t node,
                                                   const kerrspin_flux *),
                                   void *context, kerrspin_error *error);
kerrspin_status ks_saved_sums_append(ks_checkpoint *checkpoint, size_t node,
                                     const kerrspin_flux *flux, kerrspin_error *error);

#endif
