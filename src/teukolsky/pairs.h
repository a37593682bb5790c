/* The interfering pairs of modes at one (l, m), for positive frequencies. */
#ifndef KS_PAIRS_H
#define KS_PAIRS_H

#include "orbit/resonance.h"
#include "teukolsky/block.h"

#include <complex.h>

typedef struct {
    ks_block block;                           /* of the modes alone */
    double complex actions[KS_BOUNDARIES][3]; /* F1 of (J_r, J_theta, Lz), with the mirror images */
} ks_pairs;

/* A pair weighs the geometric mean of its modes, so one that matters has a mode that does. The task
 * finds those, by `targets->weigh`, and then they and their partners are solved. */
kerrspin_status ks_pairs_sum(ks_block_solver *solver, const ks_geodesic *geodesic, ks_order order,
                             const ks_targets *targets, ks_block_task task, ks_pairs *pairs,
                             kerrspin_error *error);

#endif
