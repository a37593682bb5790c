/* A whole inspiral, and those of its stages that others reuse. */
#ifndef KS_INSPIRAL_H
#define KS_INSPIRAL_H

#include "inspiral/history.h"

/* For these two the table may cover a range of a. Free the inspiral whatever the status. */
kerrspin_status ks_inspiral_solve(const kerrspin_table *table, const ks_problem *problem,
                                  kerrspin_inspiral *inspiral, kerrspin_error *error);
kerrspin_status ks_crossings_find(const kerrspin_table *table, const ks_problem *problem,
                                  ks_crossings *resonances, kerrspin_error *error);

/* The problem with its starting p, which the table holds. From here on it is at the problem's a. */
kerrspin_status ks_problem_pose(const kerrspin_table *table, const ks_problem *problem,
                                ks_problem *posed, kerrspin_error *error);

/* The dense history of the body with its finite spin. */
kerrspin_status ks_spinning_integrate(const kerrspin_table *table, const ks_problem *problem,
                                      const double *start, ks_history *history,
                                      kerrspin_error *error);

#endif
