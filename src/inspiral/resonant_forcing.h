/* What a resonance's fluxes do to its orbit. */
#ifndef KS_RESONANT_FORCING_H
#define KS_RESONANT_FORCING_H

#include "inspiral/problem.h"
#include "orbit/spin_parts.h"

#include <kerrspin/teukolsky.h>

/* Sets the forcing and the drift from losses of (E, Lz, K). The parts are those of its orbit. */
void ks_resonant_forcing_set(ks_resonance *resonance, const ks_spin_parts *parts,
                             const dual losses[3]);

/* The same from the interference of its modes. */
kerrspin_status ks_resonant_forcing_solve(ks_resonance *resonance,
                                          const kerrspin_flux_options *options,
                                          kerrspin_error *error);

/* Sets the slopes of the jumps that a problem applies, as nearby sources and derivatives need them.
 */
kerrspin_status ks_jumps_differentiate(ks_problem *problem, int threads, kerrspin_error *error);

#endif
