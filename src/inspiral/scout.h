/* A cheap pass over a run's path, on fluxes of low l solved along the way. */
#ifndef KS_SCOUT_H
#define KS_SCOUT_H

#include "inspiral/equations.h"

enum {
    KS_MAX_WAYPOINTS = 128
};

typedef struct {
    double log_gap, e, x, time;
} ks_waypoint;

typedef struct {
    int count;
    ks_waypoint point[KS_MAX_WAYPOINTS];
} ks_path;

/* Follows `orbit` to a little beyond the problem's first stop. */
kerrspin_status ks_scout(const kerrspin_problem *problem, const double orbit[3], int threads,
                         ks_path *path, kerrspin_error *error);

/* The starting p for the problem's time to plunge, to a fraction of a percent. */
kerrspin_status ks_scout_plunge(const kerrspin_problem *problem, int threads, double *p,
                                kerrspin_error *error);

#endif
