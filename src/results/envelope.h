/* The group `envelope` of a file of LISA's channels: each one's rms over some hundreds of bins. */
#ifndef KS_ENVELOPE_H
#define KS_ENVELOPE_H

#include "core/draft.h"
#include "core/h5.h"
#include "detector/tdi.h"

enum {
    KS_ENVELOPE_BINS = 400
};

typedef struct {
    const kerrspin_tdi *tdi;
    size_t bins, width;
    size_t offsets[1 + KS_MOST_ROWS]; /* of the times, and of each channel */
    double values[1 + KS_MOST_ROWS][KS_ENVELOPE_BINS];
} ks_envelope;

/* Sets the datasets aside, for ks_envelope_write() to fill once HDF5 has closed the file. */
void ks_envelope_reserve(ks_envelope *envelope, const kerrspin_tdi *tdi, ks_h5 *h5);
void ks_envelope_gather(ks_envelope *envelope, size_t first, size_t count, double *const *rows);
kerrspin_status ks_envelope_write(ks_envelope *envelope, ks_draft *draft, kerrspin_error *error);

#endif
