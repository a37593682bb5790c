/* The file of a waveform, as docs/formats.md describes it. */
#ifndef KS_STRAIN_FILE_H
#define KS_STRAIN_FILE_H

#include "study/source.h"

typedef struct {
    kerrspin_source *source;
    kerrspin_waveform *waveform;
    kerrspin_strain *strain;
    kerrspin_view view;
    kerrspin_tdi *tdi; /* NULL for h+ and hx */
} ks_signal;

/* From the source alone, so before any long work: tells of a large file, and refuses one that the
 * disk cannot hold. */
kerrspin_status ks_strain_announce_size(const kerrspin_source *source, const char *path,
                                        const kerrspin_observer *observer, kerrspin_error *error);

/* In pieces, so that memory does not grow with the samples. */
kerrspin_status ks_strain_write(const ks_signal *signal, const char *path,
                                const kerrspin_observer *observer, kerrspin_error *error);

#endif
