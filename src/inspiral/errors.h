/* The error that a table leaves in an inspiral's phases and shifts. */
#ifndef KS_ERRORS_H
#define KS_ERRORS_H

#include "inspiral/history.h"

/* `end` is the reference's last sample. */
void ks_errors_estimate(const ks_history *reference, const kerrspin_sample *end,
                        double phase_error[3], double shift_error[3]);

/* The solver's own error in a phase, over rtol and the phase. */
#define KS_SOLVER_GAIN 10

static inline double ks_largest_phase_error(const kerrspin_inspiral *inspiral)
{
    const double *error = inspiral->phase_error;
    return fmax(error[0], fmax(error[1], error[2]));
}

#endif
