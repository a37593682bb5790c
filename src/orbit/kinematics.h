/* What an inspiral needs of a geodesic at every step: whether it is stable, how nearly so, and its
 * frequencies. Duals carry derivatives along the direction that the orbit's (p, e, x) do. */
#ifndef KS_KINEMATICS_H
#define KS_KINEMATICS_H

#include "core/dual.h"

#include <kerrspin/orbit.h>

static inline double ks_sense(double x)
{
    return x < 0 ? -1 : 1;
}

/* A number from 0 to 1 and one less it, each to full relative precision. */
typedef struct {
    dual value, complement;
} ks_fraction;

static inline dual ks_logit(ks_fraction f)
{
    return dual_log(dual_div(f.value, f.complement));
}

/* With V(r) = (1 - r3/r)(1 - r4/r), both run from 0 on the separatrix to 1 at infinity. */
typedef enum {
    KS_RHO, /* V(r2) */
    KS_POLE /* V(r1) V(r2), which is even in e */
} ks_stability_measure;

/* These two return false inside the separatrix. */
bool ks_stability_solve(double a, const dual orbit[3], ks_fraction stability[2]);

typedef struct {
    ks_fraction stability[2];
    dual frequencies[3]; /* Omega_r, Omega_z and the smooth Omega_phi - sgn(x) Omega_z */
    double spin_factor;
} ks_kinematics;

bool ks_kinematics_solve(double a, const dual orbit[3], ks_kinematics *kinematics);

/* V(r1) V(r2), on either side of the separatrix. */
double ks_pole(kerrspin_elements elements);

/* V(r2) and its derivative in p. Returns false where no such orbit exists, stable or not. */
bool ks_stability(kerrspin_elements elements, dual *stability);

/* Its value alone, or -1 there. */
double ks_signed_stability(kerrspin_elements elements);

#endif
