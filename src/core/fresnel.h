/* The tail of a Fresnel integral, without its oscillation. GSL has none. */
#ifndef KS_FRESNEL_H
#define KS_FRESNEL_H

#include <complex.h>

/* G(u) = exp(i u^2/2) times the integral of exp(-i v^2/2) from u to infinity, for u above -3. */
double complex ks_fresnel_tail(double u);

#endif
