/* How the jumps and ripples of a track change with the parameters. Each takes the Jacobian at its
 * point, and adds to changes of (p, e, x, eps Phi) at a fixed slow time. */
#ifndef KS_KICKS_H
#define KS_KICKS_H

#include "inference/parameters.h"
#include "inference/quadrature.h"

enum {
    KS_KICKED = KERRSPIN_PARAMETER_PHASE_Z + 1 /* the parameters that they depend on come first */
};

typedef double ks_kicks[6][KS_KICKED];

/* The row of a Jacobian for each of (p, e, x, Phi). */
static inline double *ks_jacobian_row(ks_jacobian jacobian, int i)
{
    return jacobian[i >= 3 ? KS_SLOW_PHASE + i - 3 : KS_SLOW_ELEMENT + 1 + i];
}

void ks_kicks_of_ripples(const ks_history *history, const ks_track_point *at, ks_jacobian jacobian,
                         ks_kicks kicks);

/* `slope` is the gradient of the six rates in (p, e, x). */
void ks_kicks_of_jump(const ks_history *history, int which, const ks_track_point *at,
                      ks_jacobian jacobian, double slope[6][3], ks_kicks kicks);

#endif
