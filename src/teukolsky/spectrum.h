/* Where a mode's power is expected, from the condition of stationary phase. */
#ifndef KS_SPECTRUM_H
#define KS_SPECTRUM_H

#include "teukolsky/orbit_setup.h"

/* The n whose phase is stationary at radius r. The main lobe is at periapsis, and the spectrum
 * oscillates between there and apoapsis. */
double ks_stationary_n(const ks_geodesic *g, double r, int m, int k);

/* The lowest n with a positive frequency. */
int ks_first_n(const ks_geodesic *g, int m, int k);

/* The k between which the spectrum oscillates; it falls steeply outside them. */
void ks_allowed_k(const ks_geodesic *g, int l, int m, double range[2]);

/* The k that sends most to infinity. The factor omega^(2l+2) can put it beyond the allowed range.
 */
int ks_brightest_k(const ks_geodesic *g, int l, int m);

/* How many neighbouring n to judge together, so that no single zero ends a sum. */
int ks_bin_width(const ks_geodesic *g, int l);

#endif
