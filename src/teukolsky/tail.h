/* The sum over l, with an estimate of the terms beyond the last. */
#ifndef KS_TAIL_H
#define KS_TAIL_H

#include "teukolsky/block.h"

void ks_action_fluxes_add(ks_action_fluxes *sum, const ks_action_fluxes *term);

/* terms[l] for l from 2 to `last`. `ratio` receives each boundary's last ratio of terms, or 1 where
 * they do not yet fall and no tail was added. */
ks_action_fluxes ks_tail_sum(const ks_action_fluxes *terms, int last, double ratio[KS_BOUNDARIES]);

enum {
    KS_MULTIPOLE_STENCIL = 6
};

/* The term of an l between the last two of `count` solved ones. */
ks_action_fluxes ks_multipole_interpolate(const ks_action_fluxes *terms, const int *solved,
                                          int count, int l);

#endif
