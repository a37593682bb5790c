/* Geodesic quantities without their spin parts. */
#ifndef KS_GEODESIC_H
#define KS_GEODESIC_H

#include "core/dual.h"
#include "core/error.h"

#include <kerrspin/orbit.h>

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

static inline double ks_sense(double x)
{
    return x < 0 ? -1 : 1;
}

/* Refuse, with the reason, anything but a stable bound orbit within the limits. */
kerrspin_status ks_shape_check(double a, double e, double x, kerrspin_error *error);
kerrspin_status ks_elements_check(kerrspin_elements elements, kerrspin_error *error);

/* For a shape that ks_shape_check() accepts. */
double ks_separatrix(double a, double e, double x);

kerrspin_status ks_geodesic_solve(kerrspin_elements elements, ks_geodesic *geodesic,
                                  kerrspin_error *error);
void ks_geodesic_actions(const ks_geodesic *geodesic, double actions[3]);

/* What an inspiral needs at every step, with derivatives along the direction that the duals
 * (p, e, x) carry. */
typedef struct {
    dual frequencies[3]; /* Omega_r, Omega_z and the smooth Omega_phi - sgn(x) Omega_z */
    dual pole;           /* V(r1) V(r2), which vanishes linearly at the separatrix */
    dual rho[2];         /* as ks_rho_solve() gives them */
    double spin_factor;
} ks_rhythm;

/* Returns false inside the separatrix. */
bool ks_rhythm_solve(double a, const dual orbit[3], ks_rhythm *rhythm);

/* rho = V(r2) = (1 - r3/r2)(1 - r4/r2) runs from 0 on the separatrix to 1 at infinity. This gives it
 * and 1 - rho, each to full relative precision, and returns false inside the separatrix. */
bool ks_rho_solve(double a, const dual orbit[3], dual rho[2]);

/* The p of an orbit with ln[rho / (1 - rho)] = `logit`. */
double ks_p_of_rho(double a, double logit, double e, double x);

/* The rhythm's `pole` alone. */
double ks_pole(kerrspin_elements elements);

/* V(r2) and its derivative in p. Returns false where no such orbit exists, stable or not. */
bool ks_stability(kerrspin_elements elements, dual *stability);

#endif
