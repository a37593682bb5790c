/* Total fluxes and the forcing functions that follow from them. */
#ifndef KS_FLUX_H
#define KS_FLUX_H

#include "orbit/spin_parts.h"
#include "teukolsky/orbit_setup.h"

#include <kerrspin/teukolsky.h>

kerrspin_status ks_flux_options_check(const kerrspin_flux_options *options, kerrspin_error *error);

/* As kerrspin_flux_solve(), but the tolerance applies to each forcing function, ten times it to
 * their spin parts, and a sum that misses it is no failure: the flux's `error` tells. */
kerrspin_status ks_forcing_solve(kerrspin_elements elements, const kerrspin_flux_options *options,
                                 kerrspin_flux *flux, kerrspin_error *error);

/* The rough time of that at a tolerance of 1e-6, in seconds on one core of 2025. */
double ks_forcing_cost(kerrspin_elements at);

/* f = -(dC/dy)^-1 [F + s (dC'/dy) f0], each as a value and a spin part. */
void ks_forcing_from_fluxes(const ks_spin_parts *parts, const dual fluxes[3], dual forcing[3]);

/* The same from the losses of (J_r, J_theta, Lz), as a matrix. */
void ks_forcing_weights(const ks_orbit_setup *setup, const ks_spin_parts *parts,
                        dual weights[3][3]);

#endif
