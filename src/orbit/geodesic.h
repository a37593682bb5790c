/* Geodesic quantities without their spin parts. */
#ifndef KS_GEODESIC_H
#define KS_GEODESIC_H

#include "orbit/separatrix.h"

typedef struct {
    kerrspin_elements elements;
    double sense; /* sgn(x), with +1 at x = 0 */
    double z1;    /* the polar turning point */
    double r[4];  /* the roots of R(r), from apoapsis inward */
    double r_plus, r_minus;
    double E, L, K, Q, ell, binding; /* ell = L/x, binding = 1 - E^2 */
    struct {
        double r, z, phi, t, t_r, t_z, phi_r, phi_z, tau_r, tau_z;
    } mino;
    double frequencies[3];
    double spin_factor; /* Omega'/Omega */
} ks_geodesic;

kerrspin_status ks_geodesic_solve(kerrspin_elements elements, ks_geodesic *geodesic,
                                  kerrspin_error *error);
void ks_geodesic_actions(const ks_geodesic *geodesic, double actions[3]);

#endif
