/* The error that a table leaves in an inspiral's phases and shifts. */
#ifndef KS_ERRORS_H
#define KS_ERRORS_H

#include "inspiral/history.h"

/* `end` is the reference's last sample. */
void ks_errors_estimate(const ks_history *reference, const kerrspin_sample *end,
                        double phase_error[3], double shift_error[3]);

/* A run warns when its phases may be off by more than this many radians. */
#define KS_LARGE_PHASE_ERROR 1.0

static inline double ks_largest_phase_error(const kerrspin_inspiral *inspiral)
{
    const double *error = inspiral->phase_error;
    return fmax(error[0], fmax(error[1], error[2]));
}

#endif
