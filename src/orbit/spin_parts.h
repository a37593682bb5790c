/* The five sets of quantities that define the gauges: their Jacobians and their spin parts. */
#ifndef KS_SPIN_PARTS_H
#define KS_SPIN_PARTS_H

#include "core/matrix.h"
#include "orbit/geodesic.h"

/* Indexed by kerrspin_gauge. Every dual carries its derivative along the chosen direction in
 * y = (p, e^2, x). The turning points are (p, e^2, x) too, and the third frequency is the smooth
 * Omega_phi - sgn(x) Omega_z. */
typedef struct {
    kerrspin_elements elements;
    ks_matrix jacobian[KERRSPIN_GAUGE_COUNT]; /* d(quantity)/dy */
    dual prime[KERRSPIN_GAUGE_COUNT][3];      /* d(quantity)/ds at fixed shifted constants */
    ks_matrix dJ_dC;
    ks_matrix dCprime_dy;
    double mino_psi;
} ks_spin_parts;

/* `elements` must lie outside the separatrix. `direction` may be NULL. At e = 0 the turning
 * points' spin parts have no derivative along e^2. */
void ks_spin_parts_solve(kerrspin_elements elements, const double direction[3],
                         ks_spin_parts *parts);

#endif
