/* On a resonant orbit the modes (n, k) and (n + N, k - K) share a frequency, and interfere. */
#ifndef KS_INTERFERENCE_H
#define KS_INTERFERENCE_H

#include "orbit/resonance.h"
#include "teukolsky/kernel.h"

#include <complex.h>

typedef struct {
    double complex first[KS_BOUNDARIES][3]; /* F1 of (E, Lz, K) */
    double error;                           /* as a kerrspin_resonant_flux has it */
    size_t modes;
    int last_l;
} ks_interference;

/* The options' tolerance must be set, and their gauge is not used. The result does not depend on
 * the threads. */
kerrspin_status ks_interference_solve(kerrspin_elements orbit, ks_order order,
                                      const kerrspin_flux_options *options, ks_interference *found,
                                      kerrspin_error *error);

#endif
