/* What LISA's channels keep of one strain. */
#ifndef KS_TDI_H
#define KS_TDI_H

#include "detector/arms.h"
#include "detector/realisation.h"
#include "waveform/strain.h"

struct kerrspin_tdi {
    kerrspin_tdi_info info;
    ks_antenna antenna;
    ks_time_map times;
    ks_windows windows;
    ks_realisation realisation; /* without `sigma` if there is no noise */
};

/* The two halves of kerrspin_tdi_sample(). */
kerrspin_status ks_tdi_sample_signal(const kerrspin_tdi *tdi, size_t first, size_t count,
                                     double *const *rows, kerrspin_error *error);
kerrspin_status ks_tdi_add_noise(const kerrspin_tdi *tdi, size_t first, size_t count,
                                 double *const *rows, kerrspin_error *error);

#endif
