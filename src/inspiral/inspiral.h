/* The stages of an inspiral that others reuse. Tables are at the problem's a. */
#ifndef KS_INSPIRAL_H
#define KS_INSPIRAL_H

#include "inspiral/history.h"

/* The problem with its starting p, which the table holds. */
kerrspin_status ks_problem_pose(const kerrspin_table *table, const kerrspin_problem *problem,
                                kerrspin_problem *posed, kerrspin_error *error);

/* The dense history of the body with its finite spin. */
kerrspin_status ks_spinning_integrate(const kerrspin_table *table, const kerrspin_problem *problem,
                                      const double *start, ks_history *history,
                                      kerrspin_error *error);

#endif
