/* The path of a run on a model of the forcing functions, which may be rough and has no edges. */
#ifndef KS_TRACE_H
#define KS_TRACE_H

#include "inspiral/equations.h"

enum {
    KS_MAX_WAYPOINTS = 1024 /* u spans less than 50 */
};

typedef struct {
    double u;              /* the logit of V(r1) V(r2), which falls all along an inspiral */
    double y[4], slope[4]; /* p, e, x and T, and their derivatives in u */
    double frequency;      /* the larger of Omega_z and |Omega_phi| */
} ks_waypoint;

/* In order of u. It reaches a little past both the start and the stop. */
typedef struct {
    int count;
    ks_waypoint point[KS_MAX_WAYPOINTS];
    double run[2]; /* the range of u between those two */
    ks_waypoint end;
    bool cut_short; /* it ends at the largest e or p that there can be, before its stop */
} ks_trace;

/* `model` is a slice or a path table; with NULL the quadrupole formula serves. */
kerrspin_status ks_trace_run(const kerrspin_table *model, const ks_problem *problem,
                             ks_trace *trace, kerrspin_error *error);

/* e and x at any u within the trace. */
void ks_trace_shape(const ks_trace *trace, double u, double *e, double *x);

#endif
