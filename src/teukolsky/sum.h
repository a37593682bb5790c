/* The sum over all modes of one orbit, to a tolerance. */
#ifndef KS_SUM_H
#define KS_SUM_H

#include "teukolsky/block.h"

typedef struct {
    int count;
    dual weights[KS_MAX_TARGETS][3]; /* the combinations of action fluxes that must be accurate */
    double tolerance, spin_tolerance;
    bool
        every_sideband; /* even on an orbit so nearly special that they carry no flux to speak of */
    bool record;        /* keep the choice of modes for ks_sum_replay() */
    int threads, max_l;
} ks_sum_goal;

typedef struct {
    ks_action_fluxes total;
    double error; /* in units of the tolerances */
    size_t modes;
    int last_l;
    ks_block *blocks; /* if recorded */
} ks_sum;

/* Free the sum afterwards, whatever the status. */
kerrspin_status ks_sum_solve(const ks_orbit_setup *setup, const ks_sum_goal *goal, ks_sum *sum,
                             kerrspin_error *error);
void ks_sum_free(ks_sum *sum);

/* The same modes on a neighbouring orbit, so the result is smooth to round-off. */
kerrspin_status ks_sum_replay(const ks_orbit_setup *setup, const ks_sum *sum, int threads,
                              ks_action_fluxes *total, kerrspin_error *error);

#endif
