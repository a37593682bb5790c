/* The maps between gauges: y_G = y + s xi_G, with y = (p, e^2, x). */
#ifndef KS_GAUGE_H
#define KS_GAUGE_H

#include "orbit/spin_parts.h"

typedef struct {
    dual xi[3];
    double regularity; /* in [-1, 1]; it passes through 0 where the gauge is singular */
    bool singular;
    bool fixes[3]; /* which of the gauge's quantities are fixed: special orbits fix fewer */
} ks_gauge_map;

ks_gauge_map ks_gauge_map_solve(const ks_spin_parts *parts, kerrspin_gauge gauge);

/* As above, but a singular gauge is an error that says why. */
kerrspin_status ks_gauge_map_require(const ks_spin_parts *parts, kerrspin_gauge gauge,
                                     ks_gauge_map *map, kerrspin_error *error);

/* Why `gauge` can be singular, as a clause. */
const char *ks_gauge_weakness(kerrspin_gauge gauge);

/* det(dOmega/dy), scaled as `regularity` is. At a = 0 it is that of (Omega_r, Omega_z). */
double ks_frequency_determinant(const ks_spin_parts *parts);

#endif
