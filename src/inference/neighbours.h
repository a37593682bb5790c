/* Tables at spins to each side of a run's, for its derivatives in a. */
#ifndef KS_NEIGHBOURS_H
#define KS_NEIGHBOURS_H

#include "forcing/table.h"
#include "inspiral/problem.h"

/* `table` is the run's, at its a. Both are NULL if no tables hold the runs nearby. Free them
 * whatever the status. */
kerrspin_status ks_neighbours_find(const kerrspin_table *table, const ks_problem *problem,
                                   const kerrspin_solve_options *options,
                                   const kerrspin_observer *observer, kerrspin_table *neighbours[2],
                                   kerrspin_error *error);

#endif
