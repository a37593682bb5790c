/* The starting p from which an inspiral lasts a given time. */
#ifndef KS_PLUNGE_H
#define KS_PLUNGE_H

#include "inspiral/equations.h"

typedef struct {
    double gap;
    double tolerance; /* relative, of the time; the trial may lower it to what it has reached */
    double time;      /* that the inspiral takes; it must rise with the gap */
    double slope;     /* d(time)/d(gap), or 0 if it is not known */
} ks_plunge_trial;

/* Fills in the time, and the slope if it can. */
typedef kerrspin_status ks_lifetime(void *context, ks_plunge_trial *trial, kerrspin_error *error);

/* Tries gaps within `range` only. KERRSPIN_OUTSIDE_TABLE if the answer is not among them. Without
 * slopes, the last trial is at the answer. */
kerrspin_status ks_plunge_search(const ks_problem *problem, const double range[2], double tolerance,
                                 ks_lifetime *lifetime, void *context, double *gap,
                                 kerrspin_error *error);

kerrspin_status ks_plunge_solve(const kerrspin_table *table, const ks_problem *problem, double *p,
                                kerrspin_error *error);

#endif
