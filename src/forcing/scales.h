/* What is taken out of the forcing functions before they are interpolated. */
#ifndef KS_SCALES_H
#define KS_SCALES_H

#include "orbit/geodesic.h"

#include <kerrspin/teukolsky.h>

/* The factors that take the weak-field scaling, the separatrix's pole and the zeros at e = 0 and
 * x = +-1 out of the forcing functions. */
void ks_forcing_scales(const dual orbit[3], dual pole, dual scale[3], dual *spin_scale);

/* A function of rho that is close to the gap, and is the gap at a = 0 and e = 0. */
static inline double ks_smooth_gap(double p, ks_fraction rho)
{
    return p * rho.value.value / (1 + 2 * rho.complement.value);
}

/* From the rates of (p, e^2, x) to their scaled forms. A rate whose scale is 0 becomes 0. */
void ks_forcing_scale(kerrspin_elements orbit, const kerrspin_triples *forcing, double f0[3],
                      double f1[3]);

#endif
