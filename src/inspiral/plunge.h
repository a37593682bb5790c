/* The starting p from which an inspiral lasts a given time. */
#ifndef KS_PLUNGE_H
#define KS_PLUNGE_H

#include "inspiral/equations.h"

/* The slow time that an inspiral takes from a gap; it must rise with the gap. */
typedef kerrspin_status ks_lifetime(void *context, double gap, double *time, kerrspin_error *error);

/* Zeros at first; a search goes on from where the last one ended. */
typedef struct {
    double gap, slope;
} ks_plunge_guess;

/* Tries gaps within `range` only. KERRSPIN_OUTSIDE_TABLE if the answer is not among them. */
kerrspin_status ks_plunge_search(const ks_problem *problem, const double range[2], double tolerance,
                                 ks_lifetime *lifetime, void *context, ks_plunge_guess *guess,
                                 kerrspin_error *error);

kerrspin_status ks_plunge_solve(const kerrspin_table *table, const ks_problem *problem, double *p,
                                kerrspin_error *error);

#endif
