/* A stretch of a traced path: the orbits that are solved on it and beside it, and the segment of a
 * table that is fitted to them. */
#ifndef KS_STRETCH_H
#define KS_STRETCH_H

#include "catalog/sums.h"
#include "catalog/trace.h"

enum {
    KS_SLOPE_NODES = 9,
    KS_STRETCH_JOBS = KS_PATH_TERMS + 4 * KS_SLOPE_NODES
};

typedef struct {
    double u[2];
    bool inside;   /* the shipped table holds it */
    double weight; /* the error of a phase, in radians, per relative error of the rates here */
    int nodes;     /* solved on the path: 0, or 5, 9, 17 or 33, which nest */
    double tolerance;
    bool lenient;           /* the tolerance is looser near the horizon, as in a table over spins */
    double slope_tolerance; /* 0 to take the slopes across the path from a table */
    double misfit;          /* of the last fit, relative */
    ks_sum_job on_path[KS_PATH_TERMS], beside[KS_SLOPE_NODES][2][2];
} ks_stretch;

/* Cuts the trace where it leaves or enters `shipped`, which may be NULL, and into short stretches.
 * Returns their number, at most KS_MAX_SEGMENTS. */
int ks_stretches_lay_out(const ks_trace *trace, const ks_problem *problem,
                         const kerrspin_table *shipped, ks_stretch *stretches);

/* The rough time of the sums that are listed next, on one core. */
double ks_stretch_seconds(const ks_stretch *stretch, int nodes);

/* Lists the sums that the stretch needs now, and returns their number. */
size_t ks_stretch_list_sums(ks_stretch *stretch, ks_sum_job **jobs);

/* `model` gives what was not solved, and may be NULL outside the shipped table. */
void ks_stretch_fit(ks_stretch *stretch, const kerrspin_table *model, ks_segment *segment);

#endif
