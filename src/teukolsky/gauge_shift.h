/* xi . grad f, which takes the spin part of any geodesic quantity f to another gauge. */
#ifndef KS_GAUGE_SHIFT_H
#define KS_GAUGE_SHIFT_H

#include "orbit/gauge.h"

typedef struct {
    kerrspin_status (*evaluate)(void *context, kerrspin_elements elements, double *values,
                                kerrspin_error *error);
    void *context;
    size_t count;
    double stiffness;    /* roughly the largest power of p, or of the gap, in any value */
    bool smooth_at_ends; /* analytic in e^2 and x at e = 0 and x = +-1, as no amplitude is */
} ks_orbit_function;

/* By a stencil of high order over neighbouring geodesics, so `function` must be smooth to
 * round-off. The spin parts themselves are never differenced. `gain` is increased by
 * the factor that the stencil multiplies rounding errors by. */
kerrspin_status ks_gauge_shift(kerrspin_elements elements, kerrspin_gauge gauge,
                               const ks_orbit_function *function, double *shift, double *gain,
                               kerrspin_error *error);

#endif
