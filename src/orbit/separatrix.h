/* The separatrix, and the limits within which an orbit exists. */
#ifndef KS_SEPARATRIX_H
#define KS_SEPARATRIX_H

#include "core/error.h"
#include "orbit/kinematics.h"
#include "orbit/vectorised.h"

/* Refuse, with the reason, anything but a stable bound orbit within the limits. */
kerrspin_status ks_shape_check(double a, double e, double x, kerrspin_error *error);
kerrspin_status ks_elements_check(kerrspin_elements elements, kerrspin_error *error);

/* For a shape that ks_shape_check() accepts. */
double ks_separatrix(double a, double e, double x);

/* The same for several shapes, from a guess for each in `p`. */
void ks_separatrices_near(double a, const double e[KS_AT_ONCE], const double x[KS_AT_ONCE],
                          double p[KS_AT_ONCE]);

/* The p at which a measure of stability has the given logit. */
double ks_p_of_stability(ks_stability_measure measure, double logit, double a, double e, double x);

#endif
