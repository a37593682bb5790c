/* Fluxes along one run's path, for where the shipped table does not hold it or is not good enough.
 */
#ifndef KS_ALONG_PATH_H
#define KS_ALONG_PATH_H

#include "inspiral/equations.h"

typedef struct {
    const ks_problem *problem;
    const kerrspin_table *shipped; /* its slice at the nearest a, or NULL */
    double tolerance, phase_tolerance;
    int threads;
    const kerrspin_observer *observer;
} ks_path_goal;

/* The cached table for this very goal. If there is none it is solved, or without `may_build` the
 * table is NULL. */
kerrspin_status ks_path_table(const ks_path_goal *goal, bool may_build, kerrspin_table **table,
                              kerrspin_error *error);

#endif
