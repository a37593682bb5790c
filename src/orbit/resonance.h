/* Orbits whose radial and polar frequencies have a simple ratio. */
#ifndef KS_RESONANCE_H
#define KS_RESONANCE_H

#include "core/error.h"

#include <kerrspin/orbit.h>

/* N Omega_r = K Omega_z, in the lowest terms that have an even K: odd ones cancel against the
 * mirror images. The resonant phase is N Phi_r - K Phi_z. */
typedef struct {
    int N, K;
} ks_order;

/* `ratio` is Omega_r : Omega_z. */
ks_order ks_order_of(const int ratio[2]);

static inline double ks_order_dot(ks_order order, const double values[2])
{
    return order.N * values[0] - order.K * values[1];
}

/* How the share of the fluxes that oscillates goes with the orbit's shape, roughly. */
double ks_order_law(ks_order order, double a, double e, double x);

/* Sets the orbit's p. */
kerrspin_status ks_resonant_orbit(const int ratio[2], kerrspin_elements *orbit,
                                  kerrspin_error *error);

#endif
