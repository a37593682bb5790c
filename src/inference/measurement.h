/* A Fisher matrix, and what follows from it. */
#ifndef KS_MEASUREMENT_H
#define KS_MEASUREMENT_H

#include "inference/parameters.h"
#include "inspiral/problem.h"

/* Sets have the bit 1 << parameter. Entries are NaN for the parameters that are not free. */
struct kerrspin_measurement {
    kerrspin_measurement_info info;
    unsigned parameters, free, left_out, unconstrained;
    double value[KS_PARAMETERS], sigma[KS_PARAMETERS], bias[KS_PARAMETERS],
        jump_bias[KS_PARAMETERS];
    double fisher[KS_PARAMETERS][KS_PARAMETERS], covariance[KS_PARAMETERS][KS_PARAMETERS];
    double factor[KS_COLUMNS][KS_COLUMNS];      /* a ks_factor's, of every parameter */
    kerrspin_estimate estimates[KS_PARAMETERS]; /* the same, as callers read it */
    double rows[KS_PARAMETERS][2][KS_PARAMETERS];
};

/* `options` may be NULL. The observer is told of what is left out, unconstrained or not linear. */
kerrspin_status ks_measurement_solve(const kerrspin_table *table, const ks_problem *problem,
                                     const ks_listener *listener,
                                     const kerrspin_fisher_options *options,
                                     const kerrspin_observer *observer,
                                     kerrspin_measurement **fisher, kerrspin_error *error);

/* Fills in the estimates, once the rest is final. */
void ks_measurement_publish(kerrspin_measurement *measurement);

#endif
